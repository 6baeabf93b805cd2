# Run from the repository's root: Rscript tests/methods/cox/time_dependent/oracles/histories.R
library(survival)
cox <- function(formula, data, ...) {
  fit <- coxph(formula, data, ties = "breslow", control = coxph.control(eps = 1e-11), ...)
  list(coef = unname(coef(fit)), se = unname(sqrt(diag(vcov(fit)))), loglik = fit$loglik[2])
}

# Bilirubin, measured at each visit of the first 60 patients in the Mayo Clinic's trial (survival's pbcseq).
visits <- subset(pbcseq, id <= 60, c(id, day, bili))
patients <- transform(subset(pbcseq, id <= 60 & day == 0), time = futime, status = as.numeric(status == 2))
patients <- patients[c("id", "time", "status")]
by_id <- function(x, f) ave(x, visits$id, FUN = f)
summed <- transform(visits, mean = by_id(bili, function(z) cumsum(z) / seq_along(z)), maximum = by_id(bili, cummax),
                    cumulative = by_id(bili * by_id(day, function(u) diff(c(0, u))), cumsum))
base <- tmerge(patients, patients, id = id, death = event(time, status))
rows <- tmerge(base, summed, id = id, current = tdc(day, bili), mean = tdc(day, mean),
               maximum = tdc(day, maximum), cumulative = tdc(day, cumulative))
lagged <- tmerge(base, visits, id = id, current = tdc(day + 90, bili))
fit <- function(formula, data) cox(update(Surv(tstart, tstop, death) ~ ., formula), data)

heart <- read.csv("datasets/stanford.csv")
heart_rows <- function(early) {
  tmerge(tmerge(heart, heart, id = id, death = event(time, status)), heart, id = id, ht = tdc(wait - early))
}
left <- heart_rows(0.01)

gastric <- read.csv("datasets/gastric.csv")
drift <- coxph(Surv(time, status) ~ tx + tt(tx), gastric, ties = "breslow", tt = function(x, t, ...) x * log(t),
               control = coxph.control(eps = 1e-11))
contrast <- cbind(1, log(c(30, 365, 900)))
periods <- survSplit(Surv(time, status) ~ tx, gastric, cut = c(250, 500), episode = "period")

writeLines(jsonlite::toJSON(digits = 12, auto_unbox = TRUE, dataframe = "columns", list(
  patients = patients, visits = visits, rows = nrow(rows),
  current = fit(~current, rows), mean = fit(~mean, rows), maximum = fit(~maximum, rows),
  cumulative = fit(~cumulative, rows), lag_drop = fit(~current, lagged),
  heart_right = fit(~ht, heart_rows(0)),
  immortal = list(
    cox(Surv(time, status) ~ transplant + surgery, heart),
    cox(Surv(ifelse(transplant == 1, time - wait, time), status) ~ transplant + surgery, heart),
    fit(~ht + surgery, subset(left, ht == transplant)), fit(~ht + surgery, left)),
  drift = list(coef = drop(contrast %*% coef(drift)), se = sqrt(diag(contrast %*% vcov(drift) %*% t(contrast)))),
  periods = cox(Surv(tstart, time, status) ~ tx:strata(period), periods)
)), "tests/methods/cox/time_dependent/oracles/histories.json")
