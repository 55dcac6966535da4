# Saves the fits and models that tests/testthat/test-stored.R opens, with what they should give.
#
#   Rscript data-raw/format-1.R
#
# The file stands for what users have on disk, so it is written once and never again. A new format
# gets a script and a file of its own.

library(gab)

y <- sp100[1:150, 1:4] | sp100[151:300, 1:4] | sp100[301:450, 1:4]
y[c(5, 170, 171)] <- NA
x <- sin(1:150)
W <- 1 - diag(4)
totals <- rowSums(sp100[1:150, ])

saved <- list(
  by_unit = gab(y ~ own(1) + cross(1) + feedback(1)),
  rich = gab(y ~ own(1) + net(W) + poly(x, 2), link = "logit", common = TRUE, shocks = "common"),
  sparse = gab(Matrix::Matrix(y, sparse = TRUE) ~ nonlinear(a * y, c(a = 0.1)), common = "a"),
  counts = poisar(totals ~ own(1) + feedback(1), family = "negbin", init = "marginal"),
  model = gab_model(~ custom(function(p, y, theta) 0.1 + theta * y + p / 2, c(a = 0.2)), units = 2)
)
expected <- lapply(saved, function(x) {
  list(
    coef = coef(x), path = simulate(x, seed = 1, n = 20)[[1]]$mean,
    fitted = if (inherits(x, "gab_fit")) fitted(x),
    errors = if (inherits(x, "gab_fit")) summary(x)$coefficients[, 2]
  )
})
saveRDS(
  list(saved = saved, expected = expected), "tests/testthat/fixtures/format-1.rds",
  version = 3
)
