# Writes thesis.json: robust curves, cumulative hazards, restricted means, follow-up and trend tests.
# Run from the repository's root.
library(survival)
read <- function(name) read.csv(file.path("datasets", paste0(name, ".csv")))
vets <- transform(read("vets"), weight = (age %% 7 + 1) / 4, family = age %/% 3, id = seq_along(age),
                  entry = floor(survt * (age %% 3) / 4), band = cut(perf, c(-Inf, 39, 59, 74, Inf)))
bladder <- subset(read("bladder"), stop > start)
gbsg <- read("gbsg")
days <- c(10, 30, 100, 200, 400)
months <- c(2, 10, 25, 50)

robust <- function(fit) with(summary(fit, times = days), list(survival = surv, se = std.err, lower = lower))
hazard <- function(fit, times) with(summary(fit, times = times), list(estimate = cumhaz, se = std.chaz))
means <- function(fit, tau) unname(summary(fit, rmean = tau)$table[, c("rmean", "se(rmean)")])
trend <- function(fit, scores) {
  difference <- rowSums(as.matrix(fit$obs - fit$exp))
  sum(scores * difference)^2 / c(scores %*% fit$var %*% scores)
}
mgus2 <- transform(read("mgus2"), time = ifelse(pstat == 1, ptime, futime), cause = ifelse(pstat == 1, 1, 2 * death))
since <- function(start) {
  fit <- survfit(Surv(time, factor(cause)) ~ sex, mgus2, start.time = start)
  with(summary(fit, times = c(61, 120, 240)), list(incidence = pstate[, 3], se = std.err[, 3]))
}

values <- list(
  weighted = robust(survfit(Surv(survt, status) ~ tx, vets, weights = weight, robust = TRUE)),
  clustered = robust(survfit(Surv(survt, status) ~ tx, vets, cluster = family)),
  everything = robust(survfit(Surv(entry, survt, status) ~ tx, vets, weights = weight, cluster = family)),
  hazard = hazard(survfit(Surv(survt, status) ~ tx, vets), days),
  late_hazard = hazard(survfit(Surv(entry, survt, status) ~ tx, vets, id = id), days),
  weighted_hazard = hazard(survfit(Surv(survt, status) ~ tx, vets, weights = weight), days),
  mean_count = hazard(survfit(Surv(start, stop, event) ~ tx, bladder, id = id), months),
  means = means(survfit(Surv(survt, status) ~ tx, vets), 365),
  means_past_zero = means(survfit(Surv(survt, status) ~ tx, vets), 1200),
  late_means = means(survfit(Surv(entry, survt, status) ~ tx, vets), 100),
  follow_up = unname(quantile(survfit(Surv(rfstime, 1 - status) ~ hormon, gbsg), conf.int = FALSE)),
  competing_follow_up = unname(quantile(survfit(Surv(time, cause == 0) ~ 1, mgus2), 0.5, conf.int = FALSE)),
  trend = trend(survdiff(Surv(survt, status) ~ band, vets), 1:4),
  scored_trend = trend(survdiff(Surv(survt, status) ~ band + strata(tx), vets, rho = 1), c(25, 50, 65, 85)),
  since_60 = since(60), since_60.5 = since(60.5)
)
jsonlite::write_json(values, "tests/methods/nonparametric/oracles/thesis.json", digits = I(13), auto_unbox = TRUE)
