test_that("with two intercepts for each unit, several starts find a higher maximum than one", {
  data <- draw_epidemic(50, 12, seed = 4)
  formula <- y ~ epidemic(own(1), ~ season(12)) + endemic(~ season(12)) +
    epidemic(net(power_law(D), normalise = "source"), ~ season(12))
  intercepts <- paste0(c("gamma1_D", "endemic"), "_(Intercept)")
  fit_with <- function(...) {
    suppressWarnings(poisar(formula, data, by_unit = intercepts, ...), classes = "gab_warning")
  }
  plain <- function(fit) {
    b <- coef(fit, matrix = TRUE)
    waves <- cbind(1, sinpi(1:50 / 6), cospi(1:50 / 6))
    rate <- function(term) exp(waves %*% t(b[, startsWith(colnames(b), term)]))
    W <- plain_weights(data$D, b[1, "power_D"], "source")
    terms <- list(plain_term(rate("alpha1")), plain_term(rate("gamma1"), W, summed = TRUE))
    sum(plain_epidemic_loglik(data$y, 0, rate("endemic"), terms))
  }
  fit <- fit_with()
  single <- fit_with(control = gab_control(search = "local"))
  expect_equal(c(fit$search, single$search), c("multistart", "local"))
  expect_true(all(single$status$converged))
  expect_equal(c(logLik(fit)), plain(fit))
  expect_gt(plain(fit), plain(single) + 1)
})

test_that("a series gets the same starts alone as in a panel, and one intercept gets one start", {
  y <- draw_epidemic(50, 6)$y
  fit_to <- function(y, ...) {
    formula <- y ~ epidemic(own(1), ~ season(12)) + endemic(~ season(12))
    suppressWarnings(poisar(formula, ...), classes = "gab_warning")
  }
  alone <- apply(y, 2, function(series) c(logLik(fit_to(series))))
  expect_equal(unname(fit_to(y)$status$loglik), alone, tolerance = 1e-7)
  expect_equal(fit_to(y[, 1])$search, "multistart")
  expect_equal(fit_to(y, by_unit = "endemic_(Intercept)")$search, "local")
})
