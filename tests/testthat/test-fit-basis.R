calendar <- function() {
  withr::local_seed(1)
  year <- rep(2001:2020, each = 12)
  list(year = year, y = rbinom(240, 1, plogis(-1 + 0.01 * (year - 2010)^2)))
}

test_that("a cubic in the calendar year has glm()'s estimates and errors, and no warning", {
  d <- calendar()
  formula <- y ~ year + I(year^2) + I(year^3)
  other <- glm(formula, binomial, d, epsilon = 1e-10)
  fit <- expect_no_warning(gab(formula, d, link = "logit"))
  expect_equal(unname(coef(fit)), unname(coef(other)), tolerance = 1e-5)
  for (type in c("fisher", "hessian")) {
    expect_equal(unname(vcov(fit, type)), unname(vcov(other)), tolerance = 1e-4)
  }
})

test_that("a covariate's origin changes no slope, error or interval", {
  y <- draw_panel(200, 3)
  x <- noise(200)
  fitters <- list(
    function(x) gab(y ~ own(1) + feedback(1) + x, link = "logit"),
    function(x) gab(y ~ own(1) + x, link = "probit", common = "x"),
    function(x) gab(y ~ own(1) + cross(1, of = "p") + x, link = "logit", common = TRUE)
  )
  for (fitter in fitters) {
    near <- fitter(x)
    far <- expect_no_warning(fitter(x + 1e7))
    slopes <- grep("x$", names(coef(near)))
    for (type in c("fisher", "robust")) {
      expect_equal(
        summary(far, type)$coefficients[slopes, 1:2], summary(near, type)$coefficients[slopes, 1:2],
        tolerance = 1e-4
      )
    }
    ends <- function(fit) confint(fit, slopes[1], method = "profile")
    expect_near(ends(far), ends(near), 1e-3)
  }
})

test_that("profile intervals of a quadratic in the calendar year are glm()'s", {
  skip_if_not_installed("MASS")
  loadNamespace("MASS")
  d <- calendar()
  formula <- y ~ year + I(year^2)
  expected <- suppressMessages(suppressWarnings(confint(glm(formula, binomial, d))))
  found <- confint(gab(formula, d, link = "logit"), method = "profile")
  expect_near(found / expected, rep(1, 6), 2e-3)
})

test_that("a start and a held coefficient keep their meaning", {
  d <- calendar()
  other <- glm(y ~ year + offset(0.01 * (year - 2010)^2), binomial, d)
  formula <- y ~ year + I(year^2)
  held <- gab(formula, d, link = "logit", fixed = c("I(year^2)" = 0.01))
  expect_near(loglik(held), loglik(other), 1e-6)
  best <- gab(formula, d, link = "logit")
  once <- gab_control(search = "local", max_iterations = 1)
  again <- expect_no_warning(gab(formula, d, link = "logit", start = coef(best), control = once))
  expect_equal(coef(again), coef(best), tolerance = 1e-6)
})

test_that("separation is still found far from the origin", {
  d <- calendar()
  d$y <- d$year > 2010
  expect_warning(gab(y ~ year, d, link = "logit"), "`year`", class = "gab_warning_separation")
})
