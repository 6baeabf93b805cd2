# Writes paper_tables.json. Run from the repository's root.
library(survival)
d <- read.csv("datasets/gbsg.csv")
d$size[seq(1, nrow(d), 50)] <- NA
amount <- function(x) c(mean(x, na.rm = TRUE), sd(x, na.rm = TRUE), quantile(x, 1:3 / 4, na.rm = TRUE, names = FALSE))
# The standardised differences are written out from Austin (2009) and from Yang and Dalton (2012).
smd <- function(a, b) abs(mean(a, na.rm = TRUE) - mean(b, na.rm = TRUE)) / sqrt((var(a, na.rm = TRUE) + var(b, na.rm = TRUE)) / 2)
smd_levels <- function(x, g) {
  p <- prop.table(table(g, x), 1)[, -1, drop = FALSE]
  spread <- function(p) diag(p, length(p)) - outer(p, p)
  sqrt(mahalanobis(p[1, ], p[2, ], (spread(p[1, ]) + spread(p[2, ])) / 2))
}
size <- split(d$size, d$hormon)
age <- split(d$age, d$grade)
ratios <- function(formula) unname(summary(coxph(formula, d, ties = "breslow"))$conf.int[, -2, drop = FALSE])
y <- Surv(d$rfstime, d$status)
jsonlite::write_json(list(
  size = unname(rbind(amount(d$size), amount(size[[1]]), amount(size[[2]]))),
  smd = c(smd(size[[1]], size[[2]]), smd_levels(d$meno, d$hormon), smd_levels(d$grade, d$hormon)),
  age_by_grade = mean(combn(3, 2, function(k) smd(age[[k[1]]], age[[k[2]]]))),
  grade_events = as.vector(tapply(d$status, d$grade, sum)),
  crude = rbind(ratios(y ~ hormon), ratios(y ~ I(age / 10)), ratios(y ~ factor(grade))),
  adjusted = ratios(y ~ hormon + I(age / 10) + factor(grade))
), "tests/methods/inference/oracles/paper_tables.json", digits = 12)
