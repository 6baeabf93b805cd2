# Run from the repository's root: Rscript tests/methods/cox/oracles/cox_frailty.R
library(survival)
read <- function(name) read.csv(file.path("datasets", paste0(name, ".csv")))
bladder <- subset(read("bladder"), stop > start)
vets <- transform(read("vets"), row = seq_along(survt), celltype = large + 2 * adeno + 3 * small)

# R's own search for theta stops early, so its integrated likelihood is maximised here instead.
converged <- function(formula, data, cluster, ties) {
  data$g <- data[[cluster]]
  at <- function(theta) coxph(update(formula, bquote(. ~ . + frailty(g, theta = .(theta), sparse = FALSE))),
                              data, ties = ties, control = coxph.control(eps = 1e-11, iter.max = 200))
  loglik <- function(theta) at(theta)$history[[1]]$c.loglik
  described <- function(theta) {
    fit <- at(theta); own <- seq_len(length(coef(fit)) - length(unique(data$g)))
    list(theta = theta, coef = I(unname(coef(fit)[own])), se = I(sqrt(diag(fit$var))[own]),
         loglik = loglik(theta), frailty = unname(exp(coef(fit)[-own])))
  }
  best <- optimize(loglik, c(1e-3, 4), maximum = TRUE, tol = 1e-8)$maximum
  list(best = described(best), held = described(0.5), plain = coxph(formula, data, ties = ties)$loglik[2])
}
counting <- Surv(start, stop, event) ~ tx + num + size
jsonlite::write_json(list(
  bladder_breslow = converged(counting, bladder, "id", "breslow"),
  bladder_efron = converged(counting, bladder, "id", "efron"),
  vets_by_cell = converged(Surv(survt, status) ~ perf + age + strata(tx), vets, "celltype", "efron"),
  vets_unshared = converged(Surv(survt, status) ~ perf + tx, vets, "row", "breslow")
), "tests/methods/cox/oracles/cox_frailty.json", digits = 10, auto_unbox = TRUE)
