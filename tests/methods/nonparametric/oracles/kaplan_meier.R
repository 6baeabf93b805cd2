# Writes kaplan_meier.json: curves and rank tests from R's survival package. Run from the repository's root.
library(survival)
read <- function(name) read.csv(file.path("datasets", paste0(name, ".csv")))
vets <- transform(read("vets"), band = cut(perf, c(-Inf, 59, 74, Inf)), weight = (age %% 7 + 1) / 4)
vets$entry <- floor(vets$survt * (vets$age %% 3) / 4)

curve <- function(formula, ci, w = rep(1, nrow(vets))) {
  fit <- survfit(formula, cbind(vets, w = w), weights = w, conf.type = ci, robust = FALSE)
  s <- summary(fit)
  alive <- s$surv > 0
  median <- quantile(fit, 0.5)
  list(time = s$time[alive], at_risk = s$n.risk[alive], events = s$n.event[alive], survival = s$surv[alive],
       se = s$std.err[alive], lower = s$lower[alive], upper = s$upper[alive],
       median_lower = c(median$lower), median_upper = c(median$upper))
}
test <- function(formula, rho = 0) {
  fit <- survdiff(formula, vets, rho = rho)
  list(statistic = fit$chisq, cov = fit$var)
}
values <- list(
  plain = curve(Surv(survt, status) ~ tx, "plain"),
  log = curve(Surv(survt, status) ~ tx, "log"),
  `log-log` = curve(Surv(survt, status) ~ tx, "log-log"),
  late_weighted = curve(Surv(entry, survt, status) ~ tx, "plain", w = vets$weight),
  logrank = test(Surv(survt, status) ~ band),
  rho = test(Surv(survt, status) ~ band, rho = 1.5),
  stratified = test(Surv(survt, status) ~ band + strata(tx, priortx)),
  stratified_rho = test(Surv(survt, status) ~ band + strata(tx, priortx), rho = 1),
  # survdiff takes no late entry; the score test of the exact partial likelihood is the same statistic.
  late = coxph(Surv(entry, survt, status) ~ band, vets, ties = "exact", iter.max = 0)$score
)
jsonlite::write_json(values, "tests/methods/nonparametric/oracles/kaplan_meier.json", digits = 13, auto_unbox = TRUE)
