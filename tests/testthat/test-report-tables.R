test_that("broom's verbs give data frames", {
  skip_if_not_installed("generics")
  fit <- gab(train[1:500, 1:2] ~ own(1), common = "alpha1")
  tidied <- generics::tidy(fit, conf.int = TRUE, type = "robust")
  expect_equal(tidied$term, names(coef(fit)))
  expect_equal(tidied$unit, c(NA, "AAPL", "ABT"))
  expect_equal(tidied$conf.high, unname(confint(fit, type = "robust")[, 2]))
  expect_equal(generics::glance(fit)[c("AIC", "nobs")], data.frame(AIC = AIC(fit), nobs = 998))
  augmented <- generics::augment(fit)
  expect_equal(augmented$.resid, c(residuals(fit)))
  expect_equal(
    augmented[501, 1:2], data.frame(unit = "ABT", time = as.Date("2012-01-03")),
    ignore_attr = TRUE
  )
  expect_equal(
    generics::augment(fit, train[501:502, 1:2])$.fitted, c(predict(fit, train[501:502, 1:2]))
  )
})

y <- draw_panel(300, 4)
fit <- gab(y ~ own(1) + cross(1), link = "logit", common = TRUE)
robust <- vcov(fit, "robust")

test_that("tidy() takes broom's usual arguments", {
  skip_if_not_installed("generics")
  plain <- generics::tidy(fit, TRUE, 0.9, type = "robust")
  expect_equal(generics::tidy(fit, TRUE, 0.9, vcov = robust), plain)
  odds <- generics::tidy(fit, TRUE, 0.9, type = "robust", exponentiate = TRUE)
  expect_equal(odds[c("estimate", "conf.low")], exp(plain[c("estimate", "conf.low")]))
  expect_equal(odds$p.value, plain$p.value)
  profiled <- generics::tidy(fit, TRUE, method = "profile")$conf.low
  expect_equal(profiled, unname(confint(fit, method = "profile")[, 1]))
  expect_error(generics::tidy(fit, vcov = diag(2)), "omega", class = "gab_error_argument")
  expect_error(generics::tidy(fit, vcov = robust, type = "hessian"), class = "gab_error_argument")
})

test_that("modelsummary prints the errors that it is given", {
  skip_if_not_installed("modelsummary")
  skip_if_not_installed("sandwich")
  cells <- function(row, ...) {
    expect_no_warning(table <- modelsummary::modelsummary(fit, fmt = 8, output = "data.frame", ...))
    as.numeric(gsub("[()]", "", table[table$statistic == row | table$term == row, 4]))
  }
  # Its second choice needs broom, which it does not install.
  for (level in list(0.9, NULL)) {
    expect_equal(attr(modelsummary::get_estimates(fit, level, robust), "backend"), "parameters")
  }
  expect_near(cells("std.error"), sqrt(diag(vcov(fit))), 1e-7)
  given <- list(robust, sandwich::NeweyWest, "HC0", "robust", "HAC", "NeweyWest")
  expected <- list(
    robust, sandwich::NeweyWest(fit), robust, sandwich::vcovHC(fit), sandwich::vcovHAC(fit),
    sandwich::NeweyWest(fit)
  )
  for (k in seq_along(given)) {
    expect_near(cells("std.error", vcov = given[k]), sqrt(diag(expected[[k]])), 1e-7)
  }
  expect_near(
    cells("conf.low", vcov = robust, statistic = "conf.low"), confint(fit, type = "robust")[, 1],
    1e-7
  )
  expect_near(cells("estimate", exponentiate = TRUE), exp(coef(fit)), 1e-7)
  expect_near(cells("Log.Lik."), loglik(fit), 1e-3)
})

test_that("texreg prints the errors that it is given", {
  skip_if_not_installed("texreg")
  shown <- sprintf("(%.4f)", sqrt(robust[3, 3]))
  for (writer in c(texreg::screenreg, texreg::texreg, texreg::htmlreg)) {
    expect_no_warning(table <- writer(list(fit, poisar(y ~ own(1))), type = "robust", digits = 4))
    expect_match(table, shown, fixed = TRUE)
  }
  given <- texreg::screenreg(
    fit, override.se = sqrt(diag(robust)), override.pvalues = 1:3 / 4, digits = 4
  )
  expect_match(given, shown, fixed = TRUE)
  expect_match(texreg::screenreg(fit, vcov = robust, digits = 4), shown, fixed = TRUE)
  expect_no_match(texreg::screenreg(fit, include.aic = FALSE, include.rsquared = FALSE), "AIC")
  expect_no_match(texreg::screenreg(fit, digits = 4), shown, fixed = TRUE)
})
