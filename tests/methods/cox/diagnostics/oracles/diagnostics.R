# Run from the repository's root: Rscript tests/methods/cox/diagnostics/oracles/diagnostics.R
library(survival)
read <- function(name) read.csv(file.path("datasets", paste0(name, ".csv")))
anderson <- read("anderson")
vets <- transform(read("vets"), w = 0.5 + (age %% 7) / 3, month = ceiling(survt / 30))
cgd <- transform(read("cgd"), w = 1 + (id %% 4) / 2)
bladder <- subset(read("bladder"), stop > start)
gbsg <- read("gbsg")
cox <- function(formula, data, ties = "breslow", ...) {
  environment(formula) <- environment()
  if (is.null(data$w)) data$w <- 1
  coxph(formula, data, weights = w, ties = ties, robust = FALSE, model = TRUE, x = TRUE, eps = 1e-11, ...)
}
models <- list(
  anderson = list(Surv(time, status) ~ rx + logwbc + sex, anderson),
  vets = list(Surv(month, status) ~ tx + perf + age + strata(small), vets),
  bladder = list(Surv(start, stop, event) ~ tx + num + size + strata(num > 2), bladder),
  cgd = list(Surv(tstart, tstop, status) ~ I(treat != "placebo") + age + strata(sex), cgd)
)

# R has neither test with weights: these put its residuals in the formulas, counting a failure w times.
weighted_tests <- function(fit, g, times) {
  r <- residuals(fit, "schoenfeld"); y <- unclass(fit$y); last <- ncol(y)
  rows <- order(fit$strata, y[, last - 1]); rows <- rows[y[rows, last] == 1]
  w <- fit$weights[rows]; d <- sum(w)
  g <- g[match(y[rows, last - 1], times)]; g <- g - weighted.mean(g, w)
  rho <- cov.wt(cbind(g, r), w, cor = TRUE)$cor[1, -1]
  u <- colSums(w * g * r); V <- vcov(fit)
  list("harrell-lee" = unname(2 * pt(-abs(rho) * sqrt((d - 2) / (1 - rho^2)), d - 2)),
       "grambsch-therneau" = unname(d * c((u %*% V)^2 / diag(V), u %*% V %*% u) / sum(w * g^2)))
}

ph_tests <- function(fit, transform) {
  zph <- cox.zph(fit, transform, terms = FALSE)
  out <- list(score = unname(zph$table[, "chisq"]))
  if (!is.null(fit$weights) && any(fit$weights != 1)) {
    return(if (transform %in% c("identity", "log")) c(out, weighted_tests(fit, zph$x, zph$time)) else out)
  }
  r <- residuals(fit, "schoenfeld")
  g <- if (transform == "rank") rank(zph$time) else zph$x
  out[["harrell-lee"]] <- unname(apply(r, 2, function(column) cor.test(column, g)$p.value))
  # Grambsch and Therneau (1994): the slope of the scaled residuals, with the average variance.
  g <- g - mean(g); d <- nrow(r); u <- colSums(g * r)
  each <- colSums(g * residuals(fit, "scaledsch"))^2 / (d * diag(vcov(fit)) * sum(g^2))
  out[["grambsch-therneau"]] <- unname(c(each, d * u %*% vcov(fit) %*% u / sum(g^2)))
  out
}

# The score test of adding some columns, jointly and one at a time, and the fit that includes them.
added <- function(formula, data, extra, ties) {
  small <- cox(formula, data, ties)
  with_columns <- function(columns, ...) {
    data$extra <- columns
    cox(update(formula, . ~ . + extra), data, ties, ...)
  }
  score <- function(columns) with_columns(columns, init = c(coef(small), numeric(NCOL(columns))), iter.max = 0)$score
  kept <- extra[, -ncol(extra)]
  large <- with_columns(kept)
  list(joint = score(kept), singles = apply(extra, 2, score), coef = unname(coef(large)),
       ratio = 2 * (large$loglik[2] - small$loglik[2]))
}
groups <- function(values, cuts) outer(findInterval(values, cuts), 0:length(cuts), "==") * 1

out <- list()
for (ties in c("breslow", "efron")) {
  for (name in names(models)) {
    fit <- cox(models[[name]][[1]], models[[name]][[2]], ties)
    out$ph[[ties]][[name]] <- sapply(c("rank", "identity", "log", "km"), ph_tests, fit = fit, simplify = FALSE)
    out$scaled[[ties]][[name]] <- unname(head(residuals(fit, "scaledsch"), 8))
  }
  # Times are whole numbers, so splitting half a unit early closes a period on the left.
  long <- survSplit(Surv(rfstime, status) ~ ., gbsg, cut = c(500, 1000, 1500, 2000) - 0.5)
  out$period[[ties]]$gbsg <- added(Surv(tstart, rfstime, status) ~ nodes + hormon, long,
                                   long$nodes * groups(long$rfstime, c(500, 1000, 1500, 2000)), ties)
  long <- survSplit(Surv(tstart, tstop, status) ~ ., cgd, cut = c(100, 250) - 0.5)
  out$period[[ties]]$cgd <- added(models$cgd[[1]], long, long$age * groups(long$tstop, c(100, 250)), ties)
  out$form[[ties]]$gbsg <- added(Surv(rfstime, status) ~ nodes + hormon, gbsg, groups(gbsg$nodes, c(2, 4, 7, 11)), ties)
  out$form[[ties]]$cgd <- added(models$cgd[[1]], cgd, groups(cgd$age, c(8, 20)), ties)
}
cell <- transform(vets, w = 1, cell = factor(large + 2 * adeno + 3 * small))
out$factor <- unname(cox.zph(cox(Surv(survt, status) ~ cell + perf, cell), "km")$table["cell", ])

read_off <- function(curves, times) as.vector(summary(curves, times = times, extend = TRUE)$surv)
weeks <- c(5, 8, 12); days <- c(20, 100, 200); vets$w <- 1
anderson$band <- cut(anderson$logwbc, c(-Inf, 2.3, 3, Inf))
centre <- data.frame(rx = 0.5, logwbc = mean(anderson$logwbc))
out$curves <- list(
  raw = read_off(survfit(Surv(time, status) ~ sex, anderson), weeks),
  adjusted = read_off(survfit(cox(Surv(time, status) ~ rx + logwbc + strata(sex), anderson), centre), weeks),
  separate = unlist(lapply(0:1, function(s) {
    read_off(survfit(cox(Surv(time, status) ~ rx + logwbc, subset(anderson, sex == s)), centre), weeks)
  })),
  vets = read_off(survfit(cox(Surv(survt, status) ~ age + tx + strata(perf > 40), vets, "efron"),
                          data.frame(age = mean(vets$age), tx = mean(vets$tx))), days),
  indicators = read_off(survfit(cox(Surv(time, status) ~ band, anderson), data.frame(band = levels(anderson$band))), weeks),
  means = read_off(survfit(cox(Surv(time, status) ~ logwbc, anderson),
                           data.frame(logwbc = tapply(anderson$logwbc, anderson$band, mean))), weeks),
  vets_expected = read_off(survfit(cox(Surv(survt, status) ~ I(perf > 40) + age + tx, vets, "efron"),
                                   data.frame(perf = c(0, 100), age = mean(vets$age), tx = mean(vets$tx))), days)
)
equality <- function(formula, rates, data) {
  full <- glm(rates, poisson, data, epsilon = 1e-12)
  list(logrank = survdiff(formula, data)$chisq, score = cox(formula, data)$score,
       exponential = drop1(full, "group", test = "LRT")$LRT[2])
}
out$equality <- list(
  gbsg = equality(Surv(rfstime, status) ~ group + strata(er >= 10), status ~ group + I(er >= 10) + offset(log(rfstime)),
                  transform(gbsg, group = hormon)),
  anderson = equality(Surv(time, status) ~ group, status ~ group + offset(log(time)), transform(anderson, group = band))
)
writeLines(jsonlite::toJSON(out, digits = I(12), auto_unbox = TRUE), "tests/methods/cox/diagnostics/oracles/diagnostics.json")
