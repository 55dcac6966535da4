silently <- function(expr) suppressMessages(suppressWarnings(expr))

# The average of a long forecast over its last `cycle` periods.
long_forecast <- function(x, cycle = 1, h = 360, ...) {
  colMeans(utils::tail(as.matrix(silently(predict(x, h = h, seed = 1, ...))), cycle))
}

# Counts of 6 units in 100 periods, with a season of 12. Units 2, 5 and 6 leave after 70.
leaving <- function() {
  withr::local_seed(1)
  shared <- as.vector(stats::filter(rnorm(100, sd = 0.25), 0.7, "recursive"))
  means <- exp(sinpi(1:100 / 6) + shared) %o% c(2, 9, 3, 1, 12, 15)
  y <- matrix(rpois(600, means), 100, dimnames = list(NULL, letters[1:6]))
  y[71:100, c(2, 5, 6)] <- NA
  y
}
ring <- 1 * (abs(outer(1:6, 1:6, "-")) %in% c(1, 5))
dim(ring) <- c(6, 6)
pairs <- rep(1:3, each = 2)

test_that("an exact long-run mean is the average of a long forecast", {
  y <- leaving()
  formulas <- c(
    y ~ own(1) + cross(1), y ~ own(1) + cross(1, by = pairs) + cross(2, of = "p"),
    y ~ net(ring) + net(ring, 2, normalise = FALSE), y ~ decay(cross(1)) + season(12),
    y ~ own(1) + cross(1) + endemic(~ season(12)), y ~ own(1) * season(12) + cross(1),
    y ~ cross(1) + endemic(~ season(4) + lag(season(6), 2))
  )
  for (formula in formulas) {
    for (common in c(TRUE, FALSE)) {
      fit <- silently(poisar(formula, common = common))
      means <- stationary_mean(fit)
      expect_equal(means, long_forecast(fit, 12, 2400), tolerance = 1e-6, info = deparse1(formula))
      expect_equal(silently(summary(fit))$units$long_run_mean, unname(means))
    }
  }
})

test_that("a simulated long-run mean is the average of a long forecast", {
  y <- leaving()
  events <- 1 * (y > 4)
  fits <- silently(list(
    poisar(y ~ own(1) + cross(1) + season(12), link = "log"),
    gab(events ~ net(ring) + season(12), link = "logit", common = TRUE),
    poisar(y ~ cross(1) + nonlinear(a * exp(season(12)[, 1]), c(a = 1)))
  ))
  for (fit in fits) {
    found <- stationary_mean(fit, nsim = 10, n = 1200, seed = 1)
    expect_near(found / long_forecast(fit, 120, 240, nsim = 100), rep(1, 6), 0.05)
  }
})

test_that("long data give the long-run mean of wide data", {
  y <- leaving()
  size <- c(1, 3, 2, 1, 4, 4)
  long <- data.frame(id = colnames(y)[col(y)], t = c(row(y)), y = c(y), size = size[col(y)])
  long <- na.omit(long)
  formula <- y ~ own(1):season(12) + cross(1) + endemic(~ size * season(12))
  fit <- silently(poisar(formula, long, index = c("id", "t"), common = TRUE))
  expect_equal(stationary_mean(fit), long_forecast(fit, 12), tolerance = 1e-6)
  wide <- silently(poisar(formula, common = TRUE))
  expect_equal(stationary_mean(fit), stationary_mean(wide), tolerance = 1e-4)
})

test_that("seasons count equally however they are written", {
  y <- leaving()[, 1]
  seasons <- function(t) list(month = factor(t %% 12), s = sinpi(t / 6), c = cospi(t / 6))
  formulas <- c(
    y ~ own(1) + month, y ~ own(1) + endemic(~ s + c), y ~ own(1) + lag(s, 1):c + lag(s, 2):s,
    y ~ own(1) + own(1):lag(s, 1), y ~ own(1) + endemic(~ I(sinpi(trend() / 6)) + c)
  )
  for (formula in formulas) {
    fit <- silently(poisar(formula, seasons(1:100)))
    expect_silent(found <- stationary_mean(fit))
    expect_near(found, long_forecast(fit, 12, newdata = seasons(100 + 1:360)), 1e-8)
  }
})

test_that("a unit's own seasons go on outside its rows", {
  y <- leaving()
  y[1:40, 1] <- NA
  heat <- function(t) outer(t, 1:6, function(t, unit) sinpi((t + unit) / 6))
  x <- replace(heat(1:100), is.na(y), NA)
  long <- na.omit(data.frame(id = colnames(y)[col(y)], t = c(row(y)), y = c(y), x = c(x)))
  formula <- y ~ cross(1) + endemic(~x)
  wide <- silently(poisar(formula, list(x = x)))
  expected <- long_forecast(wide, 12, newdata = list(x = heat(100 + 1:360)))
  expect_equal(stationary_mean(wide), expected)
  expect_equal(stationary_mean(silently(poisar(formula, long, index = c("id", "t")))), expected)
})

test_that("other covariates are run through over and over, in whole seasons", {
  y <- leaving()[, 1]
  x <- withr::with_seed(2, runif(100))
  fit <- silently(poisar(y ~ own(1) * x + endemic(~ x + season(12))))
  expect_near(stationary_mean(fit), long_forecast(fit, 96, 288, list(x = rep(x[5:100], 3))), 1e-8)
  expect_message(stationary_mean(fit, list(x = x[1:5])), "part of", class = "gab_message_long_run")
})

test_that("a model without data is averaged over whole cycles", {
  for (period in c(7, 52, 365.25)) {
    names <- sprintf("endemic_season(%s)%s", period, c("sin1", "cos1"))
    theta <- c(alpha1 = 0.5, x = 1, `endemic_(Intercept)` = 1, stats::setNames(c(1, 0), names))
    formula <- stats::as.formula(sprintf("~ own(1) + endemic(~ season(%s))", period))
    exact <- 2 * exp(1) * besselI(1, 0)
    expect_near(stationary_mean(poisar_model(formula, theta[-2])), exact, 1e-4)
    model <- poisar_model(stats::update(formula, ~ . + x), theta)
    expect_near(stationary_mean(model, list(x = 3)), exact + 6, 1e-4)
  }
})

test_that("a seasonal rate may pass 1, but not on average", {
  model <- function(alpha) {
    poisar_model(~ own(1) * season(2), c(
      omega = 1, alpha1 = alpha, `season(2)` = 0, `own(1):season(2)` = 0.8
    ))
  }
  expect_near(stationary_mean(model(1.1)), (1 + 1.1) / (1 - 1.9 * 0.3), 1e-10)
  expect_warning(found <- stationary_mean(model(1.5)), class = "gab_warning_nonstationary")
  expect_identical(found, NA_real_)
  expect_equal(stability(model(1.1))$radius, 1.9)
})

test_that("a trend is averaged over the sample, with a message", {
  y <- leaving()[, 1]
  fit <- poisar(y ~ endemic(~ trend() + season(12)))
  expect_message(found <- stationary_mean(fit), "no long run", class = "gab_message_long_run")
  expect_near(found, mean(fitted(fit)), 1e-10)
  expect_match(summary(fit)$notes, "no long run", all = FALSE)
  expect_message(confint(fit, "long_run_mean"), class = "gab_message_long_run")
})

test_that("the standard error of a seasonal long-run mean is that of its formula", {
  y <- leaving()[, 1]
  fit <- poisar(y ~ endemic(~ season(12)))
  design <- cbind(1, sinpi(1:12 / 6), cospi(1:12 / 6))
  gradient <- colMeans(design * drop(exp(design %*% coef(fit))))
  error <- sqrt(drop(gradient %*% vcov(fit) %*% gradient))
  expect_equal(summary(fit)$derived["long_run_mean", 2], error, tolerance = 1e-4)
})

test_that("the theory of a panel is that of the units that remain", {
  events <- 1 * (leaving() > 4)
  theta <- c(omega = 0.02, alpha1 = 0.2, gamma1 = 0.15, gamma2_ring = 0.1, beta1 = 0.3)
  formula <- events ~ own(1) + cross(1) + net(ring, 2, normalise = FALSE) + feedback(1)
  fit <- gab(formula, fixed = theta)
  stay <- c(1, 3, 4)
  rest <- local({
    ring <- ring[stay, stay]
    gab_model(~ own(1) + cross(1) + net(ring, 2, normalise = FALSE) + feedback(1), theta)
  })
  expect_equal(stability(fit), stability(rest))
  moments <- stationary_moments(fit)
  expect_equal(moments$total, stationary_moments(rest)$total)
  expect_near(moments$variance, moments$mean * (1 - moments$mean), 1e-8)
  limits <- lapply(list(fit, rest), function(x) silently(poisson_limit(x)))
  expect_equal(coef(limits[[1]]), coef(limits[[2]]))
  expect_equal(limits[[1]]$conditions, limits[[2]]$conditions)
  expect_near(coupling(fit, n = 10, seed = 1)$distance[1], 3, 1e-12)

  response <- impulse_response(fit, "c", h = 5)
  after <- function(event) {
    predict(fit, rbind(c(a = 0, b = NA, c = event, d = 0, e = NA, f = NA)), h = 5)
  }
  expect_near(response, after(1) - after(0), 1e-12)
  expect_near(impulse_sums(response, 3)[, 2], rowSums(response[, c(1, 4)]), 1e-12)
  expect_error(impulse_response(fit, "b"), "has left", class = "gab_error_argument")
})

test_that("units that have left do not count towards an explosion", {
  fit <- silently(poisar(leaving() ~ net(ring, normalise = FALSE), common = TRUE))
  fit$coefficients[, 2] <- 0.7
  expect_silent(warn_if_explosive(fit))
  expect_equal(stationary_mean(fit), long_forecast(fit))
})

test_that("moments allow covariates that are constant over time", {
  model <- poisar_model(~ own(1) + x, c(omega = 1, alpha1 = 0.5, x = 2))
  plain <- poisar_model(~ own(1), c(omega = 3, alpha1 = 0.5))
  expect_equal(stationary_moments(model, newdata = list(x = 1)), stationary_moments(plain))
  expect_error(stationary_moments(model, newdata = list(x = 1:3)), "change over time")
})

test_that("the conditions of a Poisson limit use the mean over the seasons", {
  term <- ~ cross(1) + nonlinear(a * exp(2 * season(12)[, 1]), c(a = 0.001))
  model <- gab_model(term, c(omega = 0.001, gamma1 = 0.5, a = 0.002), units = 50)
  conditions <- poisson_limit(model)$conditions
  expect_near(conditions["largest probability", "value"], 0.002 + 0.004 * besselI(2, 0), 5e-4)
  expect_lt(conditions["gap in long-run mean", "value"], 0.03)
})
