# Crude and Mantel-Haenszel rate ratios, from a Poisson model and from metafor.
d <- read.csv("datasets/anderson.csv")
d$high <- d$logwbc > 2.8
crude <- glm(status ~ rx + offset(log(time)), poisson, d, control = list(epsilon = 1e-14))
events <- xtabs(status ~ high + rx, d)
time <- xtabs(time ~ high + rx, d)
mh <- metafor::rma.mh(x1i = events[, 2], x2i = events[, 1], t1i = time[, 2], t2i = time[, 1], measure = "IRR")
jsonlite::write_json(
  list(crude = unname(coef(summary(crude))["rx", 1:2]), adjusted = c(mh$b, mh$se, exp(mh$ci.lb), exp(mh$ci.ub))),
  "tests/methods/nonparametric/describing/oracles/rate_ratio.json", digits = 12, pretty = TRUE)
