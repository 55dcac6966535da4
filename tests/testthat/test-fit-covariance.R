test_that("the S&P 100 standard errors match", {
  fit <- gab(train ~ own(1) + cross(1) + feedback(1), common = TRUE)
  ratio <- function(type, reference) sqrt(diag(vcov(fit, type))) / reference
  expect_near(ratio("fisher", c(0.000172308, 0.00150976, 0.00628816, 0.0080344)), rep(1, 4), 1e-4)
  expect_near(ratio("robust", c(0.000270105, 0.00199528, 0.0113110, 0.0141439)), rep(1, 4), 1e-4)
})

test_that("every layout of coefficients gives the dense matrices of plain R", {
  skip_if_not_installed("numDeriv")
  y <- with_missing(draw_panel(150, 3, c(0.1, 0.4, 0, 0.3), seed = 3), 0.03)
  cases <- list(
    list(y ~ own(1) + feedback(1), FALSE), list(y ~ own(1) + feedback(1), "beta1"),
    list(y ~ own(1) + cross(of = "p"), "delta1")
  )
  for (case in cases) {
    fit <- gab(case[[1]], common = case[[2]], link = "logit")
    spread <- function(flat) replace(fit$coefficients, TRUE, flat[flat_positions(fit)])
    slopes <- numDeriv::jacobian(
      function(x) c(oracle_means(y, spread(x), "logit")), coef(fit),
      method.args = list(r = 2)
    )
    p <- c(fitted(fit))
    used <- c(scored_cells(fit))
    fisher <- solve(crossprod(slopes[used, ] / sqrt(p * (1 - p))[used]))
    scores <- rowsum((slopes * (c(y) - p) / (p * (1 - p)))[used, ], row(y)[used])
    expect_equal(unname(vcov(fit)), fisher, tolerance = 1e-5)
    expect_equal(
      unname(vcov(fit, "robust")), fisher %*% crossprod(scores) %*% fisher,
      tolerance = 1e-5
    )
    along <- noise(length(coef(fit)))
    bend <- numDeriv::hessian(
      function(s) oracle_loglik(y, spread(coef(fit) + (s - 1) * along), "logit"), 1,
      method.args = list(d = 0.01)
    )
    expect_equal(-along %*% solve(vcov(fit, "hessian"), along), bend, tolerance = 1e-4)
    expect_equal(dimnames(vcov(fit)), rep(list(names(coef(fit))), 2))
    for (type in c("fisher", "hessian", "robust")) {
      expect_equal(summary(fit, type)$coefficients[, 2], sqrt(diag(vcov(fit, type))))
    }
  }
})

test_that("a held coefficient has no variance", {
  fit <- gab(train[, 1] ~ own(1) + feedback(1), fixed = c(beta1 = 0.5))
  expect_equal(vcov(fit, "robust")[, "beta1"], c(omega = 0, alpha1 = 0, beta1 = 0))
  expect_output(print(summary(fit)), "h: held")
})

test_that("a singular information matrix gives NA with the reason, and spares the rest", {
  y <- cbind(draw_panel(100, 2), once = c(rep(0, 99), 1))
  fit <- gab(y ~ own(1))
  expect_warning(found <- vcov(fit), "once:alpha1.*singular", class = "gab_warning_singular")
  expect_equal(names(which(is.na(diag(found)))), "once:alpha1")
  expect_equal(found[1:4, 1:4], vcov(gab(y[, 1:2] ~ own(1))))
  expect_warning(expect_true(anyNA(confint(fit))), class = "gab_warning_singular")
  expect_match(summary(fit)$notes, "no standard error for once:alpha1", all = FALSE)

  twins <- gab(y[, 1] ~ nonlinear((a + b) * y, c(a = 0.1, b = 0.1)))
  expect_equal(is.na(summary(twins)$coefficients[, 2]), c(omega = FALSE, a = TRUE, b = TRUE))
})

test_that("a summary of many units builds no dense matrix", {
  y <- simulate(interactive(c(0.1, 0.2, 0, 0.3), 4000), seed = 1, n = 60)[[1]]$y
  fit <- suppressWarnings(gab(y ~ own(1) + feedback(1)))
  expect_equal(dim(summary(fit, "robust")$coefficients), c(12000, 4))
  expect_error(vcov(fit), "summary", class = "gab_error_limit")
})
