# Robust variances, offsets and bounds of 0. Run from the repository's root.
library(survival)
tight <- survreg.control(rel.tolerance = 1e-13, maxiter = 200)
vets <- transform(read.csv("datasets/vets.csv"), family = seq_along(age) %% 40, w = age / 37)
anderson <- read.csv("datasets/anderson.csv")
zero <- read.csv("tests/cases/reported/left_censored_at_zero.csv")
kept <- function(fit, v = vcov(fit)) list(coef = unname(coef(fit)), se = unname(sqrt(diag(v))),
                                          loglik = as.numeric(logLik(fit)))
out <- list()
for (dist in c("exponential", "weibull", "loglogistic", "lognormal", "gaussian", "logistic")) {
  name <- sub("gaussian", "normal", dist)
  fit <- function(...) survreg(Surv(survt, status) ~ tx + perf, vets, dist = dist, control = tight, ...)
  out$rows[[name]] <- kept(fit(robust = TRUE))
  out$clusters[[name]] <- kept(survreg(Surv(survt, status) ~ tx + perf, vets, dist = dist, control = tight,
                                       cluster = family))
  # With weights, survreg(robust = TRUE) of survival 3.5 leaves them out of the scores, so that doubling every
  # weight halves its standard errors. Its weighted dfbeta residuals give the variance that coxph would.
  weighted <- survreg(Surv(survt, status) ~ tx + perf, vets, dist = dist, control = tight, weights = w)
  out$weights[[name]] <- kept(weighted, crossprod(rowsum(resid(weighted, "dfbeta", weighted = TRUE), vets$family)))
  offset <- survreg(Surv(survt, status) ~ tx + offset(log(perf)), vets, dist = dist, control = tight)
  null <- survreg(Surv(survt, status) ~ offset(log(perf)), vets, dist = dist, control = tight)
  out$offset[[name]] <- c(kept(offset), list(null = null$loglik[2],
                                             median = predict(offset, type = "quantile", p = 0.5)[1:3]))
}
for (dist in c("gaussian", "logistic")) out$zero[[sub("gaussian", "normal", dist)]] <- kept(
  survreg(Surv(lower, upper, type = "interval2") ~ rx, zero, dist = dist, control = tight))

exact <- glm.control(1e-15, 200)
out$poisson <- kept(glm(status ~ rx + offset(log(time) + logwbc), poisson, anderson, control = exact))
periods <- survSplit(Surv(time, status) ~ rx + logwbc, anderson, cut = c(5, 10, 15, 20), episode = "period")
out$logit <- kept(glm(status ~ 0 + factor(period) + rx + offset(logwbc), binomial, periods, control = exact))
jsonlite::write_json(out, "tests/methods/parametric/oracles/extras.json", digits = NA, auto_unbox = TRUE)
