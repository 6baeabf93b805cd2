# Run from the repository's root: Rscript tests/methods/cox/oracles/for_a_paper.R
library(survival)
library(splines)
read <- function(name) read.csv(file.path("datasets", paste0(name, ".csv")))
vets <- transform(read("vets"), w = 1 + age %% 3, month = ceiling(survt / 30), family = age %/% 3)
vets$entry <- pmin(vets$age %% 4, vets$month - 1)
bladder <- subset(read("bladder"), stop > start)
gbsg <- read("gbsg")
cox <- function(formula, data, ...) {
  eval(substitute(coxph(formula, data, ..., eps = 1e-11, model = TRUE)), parent.frame())
}

pairs <- function(fit) {
  found <- concordance(fit, keepstrata = FALSE)
  unname(c(found$count[1:3], found$concordance, sqrt(found$var)))
}
out <- list(concordance = list(
  plain = pairs(cox(Surv(survt, status) ~ tx + perf + age, vets, ties = "breslow")),
  tied = pairs(cox(Surv(month, status) ~ tx + small, vets, ties = "efron")),
  strata_entry = pairs(cox(Surv(entry, month, status) ~ tx + perf + strata(small), vets, ties = "breslow")),
  weights = pairs(cox(Surv(entry, month, status) ~ tx + perf, vets, weights = w, ties = "breslow")),
  offset = pairs(cox(Surv(month, status) ~ tx + offset(-0.03 * perf), vets, ties = "breslow")),
  clusters = pairs(cox(Surv(month, status) ~ tx + perf, vets, cluster = family, ties = "breslow")),
  rows = pairs(cox(Surv(start, stop, event) ~ tx + num, bladder, ties = "breslow")),
  subjects = pairs(cox(Surv(start, stop, event) ~ tx + num, bladder, cluster = id, ties = "breslow"))
))

averaged <- function(fit, people, weights = rep(1, nrow(people))) {
  each <- summary(survfit(fit, people), times = c(2, 5, 9), extend = TRUE)$surv
  drop(matrix(each, 3) %*% weights) / sum(weights)
}
out$standardized <- list(
  plain = averaged(cox(Surv(month, status) ~ tx * perf + age, vets, ties = "breslow"), transform(vets, tx = 2)),
  strata = averaged(cox(Surv(entry, month, status) ~ tx + perf + strata(small), vets, weights = w, ties = "efron"),
                    transform(vets, tx = 2), vets$w),
  set_stratum = averaged(cox(Surv(month, status) ~ perf + age + strata(tx), vets, ties = "breslow"), transform(vets, tx = 2))
)

fits <- lapply(c("hormon", "hormon + age", "hormon + ns(age, df = 3)"),
               function(terms) coxph(as.formula(paste("Surv(rfstime, status) ~", terms)), gbsg, ties = "breslow", eps = 1e-11))
full <- fits[[3]]
basis <- ns(gbsg$age, df = 3)
change <- sweep(predict(basis, c(30, 45, 70)), 2, predict(basis, 50))
# The same model, with the straight line as a term of its own.
gbsg$curved <- basis[, 1:2]
wald <- function(fit, j) drop(coef(fit)[j] %*% solve(vcov(fit)[j, j], coef(fit)[j]))
recoded <- function(robust) {
  fit <- coxph(Surv(rfstime, status) ~ hormon + age + curved, gbsg, ties = "breslow", eps = 1e-11, robust = robust)
  c(wald(fit, 2:4), wald(fit, 3:4))
}
out$spline <- list(
  lr = 2 * (full$loglik[2] - c(fits[[1]]$loglik[2], fits[[2]]$loglik[2])), wald = recoded(FALSE), robust = recoded(TRUE),
  coef = drop(change %*% coef(full)[-1]), se = sqrt(diag(change %*% vcov(full)[-1, -1] %*% t(change)))
)
writeLines(jsonlite::toJSON(out, digits = I(12), auto_unbox = TRUE), "tests/methods/cox/oracles/for_a_paper.json")
