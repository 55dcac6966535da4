y <- draw_counts(30, 3)
rownames(y) <- format(as.Date("2021-01-04") + 7 * 0:29)
fit <- poisar(y ~ own(1) + cross(1), fixed = c(omega = 1, alpha1 = 0.4, gamma1 = 0.3))
step_on <- function(y) 1 + 0.4 * y + 0.3 * mean(y)

test_that("outcomes that are set move later periods only, in any form of scenario", {
  first <- step_on(y[30, ])
  second <- replace(step_on(first), 2, 40)
  expected <- rbind(first, second, step_on(second))
  scenarios <- list(
    cbind(u2 = c(NA, 40)), rbind(NA, c(NA, 40, NA), NA), data.frame(u3 = NA, u2 = c(NA, 40)),
    rbind("2021-08-09" = c(u2 = 40)), data.frame(unit = "u2", horizon = 2, y = 40),
    data.frame(unit = "u2", time = as.Date("2021-08-09"), cases = 40)
  )
  for (scenario in scenarios) expect_near(predict(fit, h = 3, scenario = scenario), expected, 1e-12)
  expect_equal(predict(fit, h = 3, scenario = matrix(NA, 1, 3)), predict(fit, h = 3))
})

test_that("every type of forecast follows a scenario", {
  ahead <- function(...) predict(fit, h = 2, scenario = c(u1 = 20), nsim = 20000, seed = 1, ...)
  free <- sum(step_on(y[30, ])[2:3])
  total <- ahead(type = "total", level = 0.9)
  expect_equal(total$upper[1], 20 + qpois(0.95, free))
  expect_equal(total$mean, unname(rowSums(ahead())))
  expect_equal(ahead(type = "total", weights = c(2.5, 1, 1))$mean[1], 50 + free)
  law <- ahead(type = "distribution")
  expect_near(law %*% as.numeric(colnames(law)), total$mean, 0.15)
  expect_equal(ahead(type = "quantile", probs = c(0.01, 0.99))$predicted[1:2], c(20, 20))
  expect_equal(ahead(type = "probability", at_least = 21)[[1, 1]], 0)
  expect_equal(which(is.na(ahead(type = "link"))), 1)
  expect_equal(simulate(fit, h = 2, scenario = c(u1 = 20))[[1]]$y[[1, 1]], 20)
})

test_that("an outcome that is set says nothing about the common shock", {
  model <- gab_model(~1, c(omega = 0.1), c("a", "b"))
  model$rho <- 0.9
  law <- predict(model, h = 2, type = "distribution", scenario = cbind(a = c(1, 1)), seed = 1)
  expect_near(law, rbind(c(0, 0.9, 0.1), c(0, 0.9, 0.1)), 0.01)
})

test_that("an absorbing event that is set happens if none came before", {
  theta <- c(omega = 0.1, gamma1 = 0.5)
  alone <- gab_model(~1, theta[1], c("a", "b"), absorbing = TRUE)
  scenario <- cbind(a = c(NA, 1, 0), b = c(0, NA, NA))
  expected <- cbind(a = c(0.1, 0.9, 0), b = c(0, 0.1, 0.09))
  expect_equal(predict(alone, h = 3, scenario = scenario), expected)
  linked <- gab(rbind(c(a = 0, b = 0), 0) ~ cross(1), fixed = theta, absorbing = TRUE)
  found <- predict(linked, h = 3, scenario = scenario, cumulative = TRUE, nsim = 20000, seed = 1)
  expect_equal(found[, "a"], c(0.1, 1, 1))
  expect_near(found[, "b"], c(0, 0.125, 0.125 + 0.9 * 0.9 * 0.35 + 0.1 * 0.65 * 0.1), 0.005)
  twice <- cbind(a = c(1, 1))
  expect_error(predict(alone, h = 2, scenario = twice), "a in row 2", class = "gab_error_scenario")
})

test_that("a scenario that cannot be followed is refused by unit and period", {
  refused <- function(scenario, pattern, class = "gab_error_scenario", ...) {
    expect_error(predict(fit, h = 2, scenario = scenario, ...), pattern, class = class)
  }
  refused(cbind(u1 = 1, u7 = c(NA, 3)), "u7 in row 2.*no such unit")
  refused(cbind(u2 = 1:3), "u2 in row 3.*2021-08-02 to 2021-08-09")
  refused(data.frame(unit = "u3", time = "2021-07-26", y = 1), "u3 on 2021-07-26")
  refused(cbind(u2 = c(1, 2.5)), "2.5, for u2 in row 2", "gab_error_value")
  refused(cbind(u2 = 1e10), "u2 in row 1.*too large")
  refused(cbind(u2 = 1), "u2 in row 1.*`units`", units = c("u1", "u3"))
  refused(matrix(1, 1, 2), "2 columns")
  expect_error(predict(fit, scenario = cbind(u1 = 1)), "`h`", class = "gab_error_argument")
})

test_that("a scenario takes the times and the names that the forecast itself has", {
  rownames(y) <- sprintf("2021-W%02d", 1:30)
  weekly <- poisar(y ~ own(1) + cross(1), fixed = coef(fit))
  scenario <- predict(weekly, h = 2, type = "quantile", probs = 0.5)[6, c("unit", "time")]
  expect_equal(predict(weekly, h = 2, scenario = cbind(scenario, y = 9))["2021-W32", "u3"], 9)
  bare <- poisar_model(~ own(1), c(omega = 1, alpha1 = 0.5), 3)
  expect_equal(predict(bare, y, h = 2, scenario = c(u2 = 8))[[2, "u2"]], 5)
})

test_that("a scenario for cohorts takes numbers of events, up to the trials", {
  model <- gab_model(~1, c(omega = 0.1), trials = c(a = 10, b = 20))
  forecast <- function(...) predict(model, h = 1, scenario = cbind(...))
  expect_equal(c(forecast(a = NA, b = (0.1 + 0.2) * 20)), c(0.1, 0.3))
  expect_error(forecast(b = 0.3), "numbers of events", class = "gab_error_value")
  expect_error(forecast(a = 10, b = 21), "is 21, .* trials is 20", class = "gab_error_scenario")
})
