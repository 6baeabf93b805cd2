# The seven models of chapter 3 on the Channing House data. Run from the repository's root.
library(survival)

home <- subset(read.csv("datasets/channing.csv"), age_exit > age_entry)
home$stay <- home$age_exit - home$age_entry
home$quarter <- cut(home$age_entry, quantile(home$age_entry), include.lowest = TRUE)
formulas <- list(
  Surv(stay, status) ~ male,
  Surv(stay, status) ~ male + age_entry,
  Surv(stay, status) ~ male + poly(age_entry, 2),
  Surv(stay, status) ~ male + strata(quarter),
  Surv(age_exit, status) ~ male,
  Surv(age_entry, age_exit, status) ~ male,
  Surv(age_entry, age_exit, status) ~ male + strata(quarter)
)
fits <- lapply(formulas, function(f) coxph(f, home, ties = "breslow", eps = 1e-11, toler.chol = 1e-13))
by_age <- summary(survfit(Surv(age_entry, age_exit, status) ~ 1, home))
jsonlite::write_json(
  list(coef = sapply(fits, function(f) coef(f)[["male"]]), se = sapply(fits, function(f) sqrt(vcov(f)[1, 1])),
       age = by_age$time, at_risk = by_age$n.risk),
  "tests/methods/cox/oracles/time_scales.json", digits = 12
)
