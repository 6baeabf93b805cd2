# Writes delayed_entry.json: Fine-Gray fits by finegray, and the errors of predictions. Run from the repository's root.
library(survival)
mgus2 <- transform(read.csv("datasets/mgus2.csv"),
                   time = ifelse(pstat == 1, ptime, futime), cause = ifelse(pstat == 1, 1, 2 * death))
mgus2 <- transform(mgus2, entry = (time * (id %% 3)) %/% 4, family = id %/% 4, male = +(sex == "M"))
tight <- coxph.control(eps = 1e-12, toler.chol = 1e-14, iter.max = 100)
at <- c(12, 120, 240)
patterns <- data.frame(age = c(60, 80), male = c(0, 1))

long <- finegray(Surv(entry, time, factor(cause)) ~ age + male + id + family, mgus2, id = id, etype = "1")
fitted <- function(by) {
  long$by <- long[[by]]
  fit <- coxph(Surv(fgstart, fgstop, fgstatus) ~ age + male, long, weights = fgwt, cluster = by, ties = "breslow",
               control = tight, model = TRUE)
  curves <- summary(survfit(fit, patterns), times = at)
  list(coef = unname(coef(fit)), cov = unname(vcov(fit)), incidence = c(1 - curves$surv), se = c(curves$std.err))
}

# The risk of either cause is 1 - exp(-H1 - H2), and the two cumulative hazards are independent.
hazards <- lapply(1:2, function(k) {
  fit <- coxph(Surv(entry, time, cause == k) ~ age + male, mgus2, ties = "breslow", control = tight, model = TRUE)
  with(summary(survfit(fit, patterns), times = at), list(surv = c(surv), variance = c(std.err / surv)^2))
})
either <- hazards[[1]]$surv * hazards[[2]]$surv * sqrt(hazards[[1]]$variance + hazards[[2]]$variance)

jsonlite::write_json(list(id = fitted("id"), family = fitted("family"), either_se = either),
                     "tests/methods/competing_risks/oracles/delayed_entry.json", digits = I(13))
