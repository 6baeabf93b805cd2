# An invented cohort with many ties, and R's answer to each kind of question on it.
library(survival)
folder <- "tests/exercises/own_data/oracles"
set.seed(4)
n <- 150
d <- data.frame(
  name = paste0("patient", seq_len(n)), treated = rbinom(n, 1, 0.5), age = round(rnorm(n, 60, 9)),
  stage = sample(c("I", "II", "III"), n, TRUE)
)
rate <- 0.16 * exp(-0.7 * d$treated + 0.04 * (d$age - 60) + 0.6 * (d$stage == "III"))
times <- cbind(runif(n, 2, 14), rexp(n, rate), rexp(n, 0.04))
d$years <- ceiling(2 * apply(times, 1, min)) / 2
d$cause <- apply(times, 1, which.min) - 1
d$died <- as.integer(d$cause == 1)
d$joined <- floor(runif(n, 0, d$years)) / 2
write.csv(d, file.path(folder, "cohort.csv"), row.names = FALSE, quote = FALSE)

at_4 <- function(type, rows = d) {
  unlist(summary(survfit(Surv(years, died) ~ 1, rows, conf.type = type), times = 4)[c("surv", "lower", "upper")])
}
cox <- function(ties) {
  full <- coxph(Surv(years, died) ~ treated + age + stage, d, ties = ties)
  reduced <- coxph(Surv(years, died) ~ treated + age, d, ties = ties)
  list(
    ratios = unname(summary(full)$conf.int[, c(1, 3, 4)]),
    coef = unname(coef(full)[1]),
    unadjusted = unname(exp(coef(coxph(Surv(years, died) ~ treated, d, ties = ties)))),
    reversed = unname(exp(coef(coxph(Surv(years, 1 - died) ~ treated + age + stage, d, ties = ties))[1])),
    delayed = unname(exp(coef(coxph(Surv(joined, years, died) ~ treated + strata(stage), d, ties = ties)))),
    lr = 2 * (full$loglik[2] - reduced$loglik[2]),
    overall = 2 * diff(full$loglik),
    zph = cox.zph(reduced)$table["age", "p"],
    harrell_lee = cor.test(residuals(reduced, "schoenfeld")[, 2], rank(sort(d$years[d$died == 1])))$p.value
  )
}
incidence <- summary(survfit(Surv(years, factor(cause)) ~ 1, d), times = 4)
flat <- survfit(Surv(c(1, 2, 4, 7, 9, 12), rep(1, 6)) ~ 1)
answers <- list(
  survival = lapply(c(plain = "plain", log = "log", `log-log` = "log-log"), at_4),
  by_group = sapply(0:1, function(arm) at_4("log", d[d$treated == arm, ])[[1]]),
  median = unname(summary(survfit(Surv(years, died) ~ 1, d))$table["median"]),
  flat_median = unname(summary(flat)$table["median"]),
  logrank = survdiff(Surv(years, died) ~ stage, d)$chisq,
  stratified = survdiff(Surv(years, died) ~ treated + strata(stage), d)$chisq,
  breslow = cox("breslow"),
  efron = cox("efron"),
  incidence = c(incidence$pstate[2], incidence$lower[2], incidence$upper[2]),
  cuminc = cmprsk::timepoints(cmprsk::cuminc(d$years, d$cause), 4)$est[2]
)
jsonlite::write_json(answers, file.path(folder, "asks.json"), auto_unbox = TRUE, digits = 10, pretty = TRUE)
