# Writes formulas.json. Run from the repository's root.
library(survival)
library(splines)
rows <- function(case) read.csv(file.path("tests/cases/reported", paste0(case, ".csv")))
cox <- function(formula, case) unname(coef(coxph(formula, rows(case), ties = "breslow")))
age <- rows("square_in_formula")$age
beyond <- c(10, 55.5, 120)
spline <- function(...) {
  basis <- ns(age, ...)
  list(data = unclass(basis)[, , drop = FALSE], beyond = unclass(predict(basis, beyond))[, , drop = FALSE])
}
jsonlite::write_json(list(
  centred = cox(Surv(time, status) ~ I(age - mean(age)), "centred_in_formula"),
  dotted = cox(Surv(time, status) ~ factor(perf.score), "dotted_column_name"),
  square = cox(Surv(time, status) ~ age + I(age^2), "square_in_formula"),
  splines = list(
    "df=1" = spline(df = 1), "df=3" = spline(df = 3), "df=5" = spline(df = 5),
    "knots=[55, 62], bounds=[50, 70]" = spline(knots = c(55, 62), Boundary.knots = c(50, 70))
  )
), "tests/methods/core/oracles/formulas.json", digits = 13)
