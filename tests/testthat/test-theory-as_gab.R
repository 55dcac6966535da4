test_that("as_gab() and poisson_limit() undo each other", {
  theta <- c(omega = 0.2, alpha1 = 0.2, alpha3 = 0.1, beta1 = 0.5)
  counts <- poisar_model(~ own(c(1, 3)) + feedback(1), theta)
  expect_equal(coef(as_gab(counts, 50)), c(omega = 0.004, gamma1 = 0.2, gamma3 = 0.1, beta1 = 0.5))
  expect_equal(coef(poisson_limit(as_gab(counts, 50))), theta)
  expect_equal(coef(poisson_limit(as_gab(counts, shares = 51:100))), theta)
})

test_that("each unit has its share of the intensity, in linear and nonlinear models", {
  y <- draw_panel(60, 20, c(0.02, 0, 0.2, 0.3))
  shares <- setNames(1:20 / 210, colnames(y))
  x <- abs(noise(60))
  models <- list(
    poisar_model(~ own(1) + feedback(1) + x, c(omega = 0.2, alpha1 = 0.2, beta1 = 0.5, x = 0.1)),
    poisar_model(~ nonlinear(g * log1p(y) + p / 4, c(g = 0.5)), c(omega = 0.2))
  )
  for (counts in models) {
    intensity <- predict(counts, list(y = rowSums(y), x = x))
    binary <- predict(as_gab(counts, colnames(y), rev(shares)), list(y = y, x = x))
    expect_near(binary[30:60, ], intensity[30:60] %o% shares, 1e-9)
  }
})

test_that("shares estimated from a panel recover a model of very rare events", {
  shares <- rep(c(1, 3), 100) / 400
  truth <- as_gab(
    poisar_model(~ own(1) + feedback(1), c(omega = 0.2, alpha1 = 0.2, beta1 = 0.5)),
    shares = shares
  )
  y <- simulate(truth, seed = 1, n = 5000)[[1]]$y
  total <- poisar(rowSums(y) ~ own(1) + feedback(1))
  expect_recovers(total, c(omega = 0.2, alpha1 = 0.2, beta1 = 0.5))
  found <- coef(as_gab(total, shares = y), matrix = TRUE)
  expect_equal(found[, "omega"], coef(total)[["omega"]] * colSums(y) / sum(y))
  expect_equal(mean(found[c(FALSE, TRUE), 2]) / mean(found[c(TRUE, FALSE), 2]), 3, tolerance = 0.1)
})

test_that("what cannot be spread is refused", {
  counts <- poisar_model(~ own(1), c(omega = 5, alpha1 = 0.5))
  expect_error(as_gab(counts), "`units`", class = "gab_error_argument")
  expect_error(as_gab(counts, 4), "too many", class = "gab_error_range")
  expect_error(as_gab(counts, 40, 1:3), "40 numbers", class = "gab_error_argument")
  expect_error(as_gab(counts, shares = c(1, -1, 1)), "negative", class = "gab_error_argument")
  expect_error(as_gab(interactive(c(0.1, 0, 0, 0), 2), 4), "counts", class = "gab_error_argument")
})

test_that("a dispersion that is dropped is named", {
  counts <- function(dispersion) {
    poisar_model(~ own(1), c(omega = 1, alpha1 = 0.5, dispersion = dispersion), family = "negbin")
  }
  expect_warning(as_gab(counts(0.3), 50), "0.3 is dropped", class = "gab_warning_dispersion")
  expect_no_warning(as_gab(counts(0), 50))
})
