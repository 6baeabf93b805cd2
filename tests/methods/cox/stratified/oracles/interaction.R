# Writes interaction.json. Run from the repository's root.
suppressMessages(library(survival))
tight <- coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 100)
vets <- transform(read.csv("datasets/vets.csv"), fit = 1 * (perf >= 60), w = 0.5 + (age %% 7) / 3,
                  cell = large + 2 * adeno + 3 * small)
vets$g <- interaction(vets$cell, vets$fit, lex.order = TRUE)
bladder <- transform(read.csv("datasets/bladder.csv"), g = factor(pmin(interval, 3)))
bladder <- subset(bladder, stop > start)

compare <- function(reduced, full, own) list(
  statistic = 2 * (full$loglik[2] - reduced$loglik[2]),
  df = sum(!is.na(coef(full))) - length(coef(reduced)),
  coef = unname(coef(full)[own]), se = unname(sqrt(diag(vcov(full)))[own]))

three <- function(full, reduced, tested, refit) {
  start <- setNames(numeric(length(coef(full))), names(coef(full)))
  start[names(coef(reduced))] <- coef(reduced)
  b <- coef(full)[tested]
  c(2 * (full$loglik[2] - reduced$loglik[2]), b %*% solve(vcov(full)[tested, tested], b), refit(start)$score)
}

out <- list()
for (ties in c("breslow", "efron")) {
  v <- function(rhs, control = tight, ...) coxph(
    as.formula(paste("Surv(survt, status) ~ strata(g) +", rhs)), vets, weights = w, robust = FALSE,
    ties = ties, control = control, ...)
  b <- function(rhs) coxph(as.formula(paste("Surv(start, stop, event) ~ strata(g) +", rhs)), bladder,
                           cluster = id, ties = ties, control = tight)
  out[[ties]] <- list(
    all = compare(v("tx + age"), v("tx:g + age:g"), 1:16),
    some = compare(v("tx + age"), v("age + tx:g"), 2:9),
    robust = compare(b("tx + num"), b("num + tx:g"), 2:4),
    three = three(v("tx + age + disdur"), v("age"), c("tx", "disdur"),
                  function(start) v("tx + age + disdur", coxph.control(iter.max = 0), init = start)))
}
jsonlite::write_json(out, "tests/methods/cox/stratified/oracles/interaction.json", digits = 12, auto_unbox = TRUE)
