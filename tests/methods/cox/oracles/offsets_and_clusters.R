# Run from the repository's root: Rscript tests/methods/cox/oracles/offsets_and_clusters.R
library(survival)
read <- function(name) read.csv(file.path("datasets", paste0(name, ".csv")))
case <- function(name) read.csv(file.path("tests/cases/reported", paste0(name, ".csv")))
vets <- transform(read("vets"), w = 1 + age %% 3, month = ceiling(survt / 30), known = -0.03 * perf, family = age %/% 3)
anderson <- read("anderson")
estimates <- function(fit) list(coef = I(unname(coef(fit))), cov = unname(vcov(fit)), loglik = fit$loglik)

out <- list()
for (ties in c("breslow", "efron")) {
  formula <- Surv(month, status) ~ tx + disdur + offset(known) + strata(small)
  fit <- coxph(formula, vets, weights = w, ties = ties, eps = 1e-11, model = TRUE)
  curve <- summary(survfit(fit, data.frame(tx = 2, disdur = 5, known = -2, small = 0:1)), times = c(2, 5, 9))
  kinds <- c("martingale", "deviance", "score", "dfbeta", "schoenfeld")
  split <- survSplit(Surv(month, status) ~ ., vets, cut = 3)
  out[[ties]] <- c(estimates(fit), list(
    robust = unname(vcov(coxph(formula, vets, weights = w, ties = ties, eps = 1e-11, cluster = family))),
    residuals = sapply(kinds, function(kind) unname(head(as.matrix(residuals(fit, kind)), 12)), simplify = FALSE),
    survival = curve$surv, se = curve$std.err, ph = unname(cox.zph(fit, "km")$table[, "chisq"]),
    varying = estimates(coxph(Surv(tstart, month, status) ~ tx + I(tx * (month > 3)) + offset(known), split,
                              ties = ties, eps = 1e-11))
  ))
}
out$discrete <- estimates(coxph(Surv(time, status) ~ rx + offset(logwbc), anderson, ties = "exact", eps = 1e-11))
out$frailty <- unname(coef(coxph(Surv(survt, status) ~ tx + offset(known) + frailty(family, theta = 0.3, sparse = FALSE),
                                 vets, ties = "breslow", eps = 1e-11))[1])
plain <- function(formula, name, ...) estimates(coxph(formula, case(name), ties = "breslow", eps = 1e-11, ...))
out$offset_term <- plain(Surv(time, status) ~ rx + offset(known), "offset_term")
out$factor_by_strata <- plain(Surv(time, status) ~ arm * strata(site), "factor_by_strata")
out$cluster_with_late_entry <- plain(Surv(entry, time, status) ~ carrier + cluster(family), "cluster_with_late_entry")
out$fractional_weights_se <- estimates(coxph(Surv(time, status) ~ rx, case("fractional_weights_se"), weights = ipw,
                                             ties = "breslow", eps = 1e-11))
fit <- coxph(Surv(time, status) ~ rx + logwbc, anderson, ties = "breslow", eps = 1e-11)
out$default_curve <- summary(survfit(fit), times = 10)$surv
writeLines(jsonlite::toJSON(out, digits = I(12), auto_unbox = TRUE), "tests/methods/cox/oracles/offsets_and_clusters.json")
