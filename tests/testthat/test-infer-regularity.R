how_tested <- function(...) {
  grep("^Test of", attr(anova(..., nsim = 2, seed = 1), "heading"), value = TRUE)
}

test_that("feedback that the null barely identifies is bootstrapped", {
  y <- draw_panel(500, 1, c(0.2, 0, 0, 0))
  x <- noise(500, seed = 2)
  logit <- function(formula) gab(formula, link = "logit")
  with_feedback <- logit(y ~ own(1) + feedback(1))
  expect_match(how_tested(logit(y ~ own(1)), with_feedback), "bootstrap.*unidentified")
  expect_match(how_tested(with_feedback, logit(y ~ own(1) + feedback(1) + x)), "unidentified")
  expect_match(how_tested(logit(y ~ own(1)), logit(y ~ own(1) + x)), "chi-squared")
})

test_that("feedback that is well identified gets the chi-squared test, unless it has two lags", {
  y <- draw_panel(2000, 3, c(0.2, 0.5, 0, 0))
  logit <- function(formula) gab(formula, link = "logit", common = TRUE)
  one <- logit(y ~ own(1) + feedback(1))
  expect_match(how_tested(logit(y ~ own(1)), one), "chi-squared")
  expect_match(how_tested(one, logit(y ~ own(1) + feedback(1:2))), "unidentified")
})

test_that("many coefficients on short series are bootstrapped", {
  y <- draw_counts(10, 100, c(3, 0, 0))
  expect_match(how_tested(poisar(y ~ 1, common = TRUE), poisar(y ~ 1)), "sample is small")
  rare <- replace(numeric(1000), seq(10, 1000, by = 50) + 49 * (1:20 == 3), 1)
  logit <- function(formula) gab(formula, link = "logit")
  expect_match(how_tested(logit(rare ~ 1), logit(rare ~ own(1))), "sample is small")
})

test_that("a Poisson test of overdispersed counts warns", {
  x <- noise(300)
  test <- function(y, ...) anova(poisar(y ~ own(1), ...), poisar(y ~ own(1) + x, ...))
  wide <- draw_counts(300, 1, c(5, 0.3, 0), size = 3)
  expect_warning(test(wide), "negbin", class = "gab_warning_overdispersion")
  expect_no_warning(test(wide, family = "negbin"))
  expect_no_warning(test(draw_counts(300, 1, c(5, 0.3, 0))))
  x <- noise(6)
  many <- draw_counts(6, 300, c(5, 0.3, 0), size = 3)
  expect_warning(test(many, common = TRUE), class = "gab_warning_overdispersion")
})
