test_that("the table says what each coefficient is, whatever it is called", {
  k <- draw_counts(60, 3)
  data <- list(x = noise(60), f = gl(2, 1, 60, c("a", "b:c")), z = 1 + noise(60, 1, 2))
  fit <- quietly(poisar(
    k ~ decay(own(2)) + cross(1) * x + f + lag(z, 3) + nonlinear(b * p, c(b = 0.1), 0, 0.5) +
      endemic(~ z + offset(log(z))),
    data, family = "negbin", common = TRUE, control = gab_control(search = "local")
  ))
  table <- fit$spec$table
  expect_equal(stats::setNames(table$role, table$name), c(
    omega = "intercept", alpha2_weight = "dynamic", alpha2_decay = "rate", gamma1 = "dynamic",
    x = "covariate", "fb:c" = "covariate", "lag(z, 3)" = "covariate", "cross(1):x" = "product",
    b = "parameter", "endemic_(Intercept)" = "endemic", endemic_z = "endemic",
    "endemic_offset(log(z))" = "endemic", dispersion = "family"
  ))
  expect_equal(table$lag, c(0, 2, 1, 1, 0, 0, 3, 1, 0, 0, 0, 0, 0))
  expect_equal(table$variables[c(6, 8)], list(c(f = "b:c"), c(x = "")))
  expect_equal(table$lower[c(2, 4, 9, 13)], c(0, -Inf, 0, 0))
  expect_equal(names(coef(fit)), table$name[-c(1, 12)])
})

test_that("a covariate may have the name of another coefficient", {
  withr::local_seed(1)
  x <- stats::rnorm(400)
  k <- stats::rnbinom(400, 2, mu = exp(1 - x / 2))
  formula <- function(name) stats::reformulate(c("decay(own(1))", "cross(2)", name), "k")
  fit_as <- function(name, ...) {
    poisar(formula(name), stats::setNames(list(x), name), link = "log", family = "negbin", ...)
  }
  plain <- quietly(fit_as("x"))
  for (name in c("dispersion", "omega", "gamma2", "alpha1_decay")) {
    renamed <- paste0(name, ".1")
    expect_message(fit <- suppressWarnings(fit_as(name)), renamed, class = "gab_message_renamed")
    expect_equal(names(coef(fit)), sub("^x$", renamed, names(coef(plain))))
    expect_equal(unname(coef(fit)), unname(coef(plain)))
    expect_equal(unname(quietly(vcov(fit))), unname(quietly(vcov(plain))))
    expect_equal(residuals(fit, "pearson"), residuals(plain, "pearson"))
    future <- stats::setNames(list(1:2), name)
    expect_equal(predict(fit, future, 2, seed = 1), predict(plain, list(x = 1:2), 2, seed = 1))
    model <- quietly(poisar_model(formula(name)[-2], coef(fit), link = "log", family = "negbin"))
    expect_equal(coef(model), coef(fit))
  }

  # Only the family's own coefficient is bounded below by 0, and is tested by anova().
  dispersion <- x
  poisson <- poisar(k ~ dispersion, link = "log", fixed = c(dispersion = -0.5))
  expect_equal(coef(poisson)[["dispersion"]], -0.5)
  poisson <- update(poisson, fixed = NULL)
  negbin <- quietly(update(poisson, family = "negbin"))
  table <- anova(poisson, negbin, method = "chisq")
  expect_equal(table$Df[2], 1)
  expect_equal(table$LR[2], 2 * c(logLik(negbin) - logLik(poisson)))
})

test_that("columns that R gives one name stay apart", {
  withr::local_seed(2)
  data <- data.frame(f = gl(2, 1, 300), f2 = stats::rnorm(300), y = stats::rbinom(300, 1, 0.4))
  peer <- stats::glm(y ~ f + f2, stats::binomial, data)
  expect_near(coef(gab(y ~ f + f2, data, link = "logit")), coef(peer), 1e-6)
  inside <- quietly(gab(y ~ f + nonlinear(b * f2, c(b = 0)), data, link = "logit"))
  expect_near(coef(inside), coef(peer), 1e-5)
})

test_that("one network can be both summed and averaged", {
  y <- draw_panel(200, 5)
  W <- copy <- ring(5) * 1:5
  for (lag in 1:2) {
    both <- gab(y ~ net(W) + net(W, lag, normalise = FALSE), link = "logit", common = TRUE)
    apart <- gab(y ~ net(W) + net(copy, lag, normalise = FALSE), link = "logit", common = TRUE)
    expect_named(coef(both), c("omega", "gamma1_W", c("gamma1_W_sum", "gamma2_W")[lag]))
    expect_equal(unname(coef(both)), unname(coef(apart)))
    later <- list(y = draw_panel(4, 5, seed = 2), W = 2 * t(W))
    expect_equal(predict(both, later), predict(apart, c(later, list(copy = later$W))))
  }
  summed <- gab(y ~ net(W, normalise = FALSE), link = "logit", common = TRUE)
  averaged <- gab(y ~ net(W) + own(1), link = "logit", common = TRUE)
  expect_error(anova(summed, averaged), "not nested", class = "gab_error_nested")
})

test_that("nonlinear() reads trend() and season(), in the sample and after it", {
  k <- draw_counts(96, 2)
  fit <- function(formula) poisar(formula, link = "log", common = TRUE)
  linear <- fit(k ~ own(1) + trend() + season(12))
  inside <- fit(k ~ own(1) + nonlinear(
    a * trend() + s * season(12)[, 1] + c * gab::season(12)[, "cos1"], c(a = 0, s = 0, c = 0)
  ))
  expect_near(coef(inside), coef(linear), 1e-5)
  expect_near(predict(inside, h = 14, seed = 1), predict(linear, h = 14, seed = 1), 0.01)
  expect_near(predict(inside, k[1:5, ]), predict(linear, k[1:5, ]), 1e-4)
  lagged <- fit(k ~ own(1) + nonlinear(a * lag(trend(), 1), c(a = 0)))
  expect_near(logLik(lagged), logLik(fit(k ~ own(1) + trend())), 1e-6)
  expect_error(fit(k ~ nonlinear(a * season(12), c(a = 0))), "one column", class = "gab_error")
  trend <- function() 1
  expect_error(fit(k ~ nonlinear(a * trend(), c(a = 0))), "trend", class = "gab_error_expression")
})

test_that("a constant is nested in an endemic term", {
  k <- c(datasets::ldeaths) %/% 100
  small <- poisar(k ~ own(1))
  large <- poisar(k ~ own(1) + endemic(~ season(12)))
  same <- poisar(k ~ own(1) + endemic(~1))
  for (test in c("lr", "wald", "score")) {
    found <- quietly(anova(small, large, test = test, method = "chisq"))
    expected <- quietly(anova(same, large, test = test, method = "chisq"))
    expect_equal(found$Df[2], 2)
    expect_equal(found[2, 5], expected[2, 5], tolerance = 1e-4)
  }
  x <- seq_along(k) / 50
  with_offset <- poisar(k ~ own(1) + endemic(~ season(12) + offset(x)))
  expect_error(anova(small, with_offset), "not nested", class = "gab_error_nested")
})
