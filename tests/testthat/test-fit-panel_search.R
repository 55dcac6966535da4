test_that("a factor with a level for each unit gives the fit with an intercept for each unit", {
  data <- draw_epidemic(80, 6)
  data$unit <- factor(letters[1:6])
  by_unit <- poisar(
    y ~ epidemic(own(1)) + endemic(~ season(12)), data,
    family = "negbin", by_unit = "endemic_(Intercept)"
  )
  intercepts <- unname(coef(by_unit, matrix = TRUE)[, "endemic_(Intercept)"])
  with_factor <- function(endemic) {
    formula <- eval(bquote(y ~ epidemic(own(1)) + endemic(.(endemic))))
    poisar(formula, data, family = "negbin", common = TRUE)
  }
  fit <- with_factor(~ unit + season(12))
  dummies <- paste0("endemic_unit", letters[1:6])
  expect_near(loglik(fit), loglik(by_unit), 1e-6)
  expect_near(coef(fit)[dummies[-1]], intercepts[-1] - intercepts[1], 1e-4)
  expect_near(coef(with_factor(~ 0 + unit + season(12)))[dummies], intercepts, 1e-4)
  rate <- "alpha1_(Intercept)"
  expect_equal(vcov(fit)[rate, rate], vcov(by_unit)[rate, rate], tolerance = 1e-4)
})

test_that("such a factor in a logit has the estimates and errors of glm()", {
  y <- draw_panel(150, 5, c(0.15, 0.2, 0.1, 0.2))
  unit <- factor(letters[1:5])
  fit <- gab(y ~ own(1) + unit, link = "logit", common = TRUE)
  peer <- glm(c(y[-1, ]) ~ c(y[-150, ]) + rep(unit, each = 149), binomial)
  expect_near(coef(fit), coef(peer), 1e-5)
  expect_near(vcov(fit), vcov(peer), 1e-5)
})

test_that("a growing outbreak that stops on the bound of stability says how to lift it", {
  withr::local_seed(2)
  y <- replicate(3, Reduce(function(last, t) rpois(1, 1 + 1.4 * last), 1:17, 3, accumulate = TRUE))
  for (formula in list(y[, 1] ~ own(1), y ~ own(1) + cross(1), y ~ own(1:2), y ~ decay(own(1)))) {
    found <- list()
    withCallingHandlers(poisar(formula, common = TRUE), gab_warning = function(warning) {
      found[[class(warning)[1]]] <<- conditionMessage(warning)
      invokeRestart("muffleWarning")
    })
    expect_match(found$gab_warning_stability_bound, "gab_control(stationary = FALSE)", fixed = TRUE)
  }
  free <- quietly(poisar(y ~ own(1), common = TRUE, control = gab_control(stationary = FALSE)))
  expect_near(coef(free)[["alpha1"]], 1.4, 0.05)
  expect_silent(poisar(draw_counts(200, 1) ~ own(1)))
})
