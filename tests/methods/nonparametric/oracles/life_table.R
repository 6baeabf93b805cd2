# Run from the repository's root: Rscript tests/methods/nonparametric/oracles/life_table.R
vets <- read.csv("datasets/vets.csv")
cuts <- c(0, 30, 100, 200, 400, 1000, 2000)
by_arm <- lapply(split(vets, vets$tx), function(arm) {
  bin <- cut(arm$survt, cuts, right = FALSE)
  count <- function(status) as.vector(table(bin[arm$status == status]))
  table <- KMsurv::lifetab(cuts, nrow(arm), count(0), count(1))
  # lifetab gives survival at each interval's start.
  with(table, list(effective = nrisk[-6], survival = surv[-1], se = se.surv[-1],
                   hazard = hazard[-6], hazard_se = se.hazard[-6]))
})
jsonlite::write_json(by_arm, "tests/methods/nonparametric/oracles/life_table.json", digits = 12, na = "null")
