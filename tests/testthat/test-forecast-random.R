# Forecasts and simulations of fits with random effects, against integrals on a grid.

logit_theta <- c(omega = -1, alpha1 = 0.8, beta1 = 0.3, sd_omega = 0.8)
count_theta <- c(omega = -0.3, alpha1 = 0.3, sd_omega = 0.6)

fit_at <- function(y, theta, ...) {
  quietly(fit_uneven(list(y = y), theta, ..., fixed = theta[!names(theta) %in% "omega"]))
}

last_weights <- function(unit) unit$weights[nrow(unit$weights) - 1, ]

test_that("later outcomes update a unit's posterior, and a new unit has the prior", {
  y <- draw_uneven(30, 12, logit_theta)$y
  fit <- fit_at(y[1:8, ], logit_theta)
  later <- cbind(y[9:12, ], fresh = c(1, 1, 0, 1))
  whole <- rbind(cbind(y[1:8, ], fresh = NA), later)
  means <- vapply(oracle_units(whole, coef(fit), "logit", "bernoulli", sample = 8), function(unit) {
    rowSums(unit$means * unit$weights[-13, ])
  }, numeric(12))
  expect_near(predict(fit, later), means[9:12, ], 1e-4)
  moved <- advance(fit, later[1:3, ])
  expect_near(predict(moved, h = 1), means[12, ], 1e-4)

  unit <- oracle_unit(31, whole[1:11, ], coef(fit), "logit", "bernoulli", step = 0.002, sample = 8)
  logs <- log(unit$weights[12, ])
  top <- which.max(logs)
  curvature <- -diff(logs[top + -1:1], differences = 2) / (0.002 * 0.8)^2
  effects <- ranef(moved)
  expect_near(effects["fresh", "omega"], unit$effects[top], 2e-3)
  expect_near(attr(effects, "sd")["fresh", "omega"], 1 / sqrt(curvature), 2e-3)
})

test_that("paths draw each unit's effect from its posterior, and keep it", {
  y <- draw_uneven(8, 10, logit_theta)$y
  fit <- fit_at(y, logit_theta)
  unit_at <- function(first) {
    oracle_units(rbind(y, first, NA), coef(fit), "logit", "bernoulli", sample = 10)
  }
  exact <- mapply(none = unit_at(0), event = unit_at(1), function(none, event) {
    p <- none$means[11, ]
    weights <- none$weights[11, ]
    c(
      second = sum(weights * (p * event$means[12, ] + (1 - p) * none$means[12, ])),
      any = 1 - sum(weights * (1 - p) * (1 - none$means[12, ])),
      set = sum(weights * event$means[12, ])
    )
  })
  ahead <- function(...) predict(fit, h = 2, nsim = 40000, seed = 1, ...)[2, ]
  expect_near(ahead(), exact["second", ], 0.005)
  expect_near(ahead(type = "probability", cumulative = TRUE), exact["any", ], 0.01)
  expect_near(ahead(scenario = y[1, , drop = FALSE] * 0 + 1), exact["set", ], 0.005)
})

test_that("fresh paths draw effects from the prior", {
  theta <- c(omega = 1, sd_omega = 0.5)
  fit <- fit_at(draw_uneven(2000, 3, theta, "log", "poisson")$y, theta, "log", "poisson")
  paths <- simulate(fit, 2, seed = 1)
  effects <- vapply(paths, function(path) log(path$mean[1, ]), numeric(2000))
  expect_near(c(mean(effects), sd(effects)), coef(fit), 0.03)
  expect_lt(abs(cor(effects)[1, 2]), 0.08)
  expect_equal(paths[[1]]$mean[3, ], paths[[1]]$mean[1, ])
})

test_that("a count's predictive distribution allows for its unknown effect", {
  y <- draw_uneven(12, 7, count_theta, "log", "poisson")$y
  fit <- fit_at(y[1:6, ], count_theta, "log", "poisson")
  units <- oracle_units(y, coef(fit), "log", "poisson", sample = 6)
  mass <- vapply(units, function(unit) {
    c(outer(0:150, unit$means[7, ], dpois) %*% last_weights(unit))
  }, numeric(151))
  row <- y[7, , drop = FALSE]
  tail <- 1 - colSums(mass[1:2, ])
  expect_near(predict(fit, row, type = "probability", at_least = 2), tail, 3e-3)
  expect_near(predict(fit, h = 1, type = "probability", at_least = 2), tail, 3e-3)
  quantiles <- predict(fit, h = 1, type = "quantile", probs = 0.99)$predicted
  expect_equal(quantiles, colSums(apply(mass, 2, cumsum) < 0.99))

  variances <- colSums(mass * (0:150)^2) - colSums(mass * 0:150)^2
  total <- function(...) predict(fit, ..., type = "distribution")
  for (law in list(total(row), total(h = 1))) {
    values <- as.numeric(colnames(law))
    expect_equal(sum(law * values^2) - sum(law * values)^2, sum(variances), tolerance = 1e-4)
  }
  whole <- fit_at(y, count_theta, "log", "poisson")
  whole$coefficients <- fit$coefficients
  pearson <- (y[7, ] - colSums(mass * 0:150)) / sqrt(variances)
  expect_near(residuals(whole, "pearson")[7, ], pearson, 1e-3)
})

test_that("the mixture of large counts is smooth", {
  theta <- list(dispersion = 0, mixing = expm1(1))
  p <- c(0.05, 0.3, 0.5, 0.9)
  found <- vapply(p, mixed_counts$quantile, 0, 1e6, theta)
  expect_near(plnorm(found, log(1e6) - 0.5, 1), p, 0.01)
})

test_that("means are exact for linear units that do not interact", {
  theta <- c(omega = 1, alpha1 = 0.4, sd_omega = 0.7)
  y <- draw_uneven(5, 8, theta, "identity", "poisson")$y
  fit <- fit_at(y, theta, "identity", "poisson")
  units <- oracle_units(rbind(y, NA, NA, NA), coef(fit), "identity", "poisson", sample = 8)
  means <- vapply(units, function(unit) c(unit$means[9:11, ] %*% last_weights(unit)), numeric(3))
  expect_near(predict(fit, h = 3, nsim = 1), means, 1e-4)
})

test_that("the loans that survive are the safer ones", {
  book <- draw_loans(100, 8, rate = 0.1, gamma = 0, term = 200)
  fit <- gab(
    default ~ 1, book, c("loan", "month"), "logit",
    absorbing = TRUE, random = "omega", fixed = c(sd_omega = 1.5)
  )
  loan <- names(which(table(book$loan[book$default == 0]) == 8))[1]
  survival <- function(months) {
    given <- function(z) plogis(-coef(fit)[["omega"]] - 1.5 * z)^months * dnorm(z)
    integrate(given, -10, 10)$value
  }
  expect_near(
    predict(fit, h = 4, cumulative = TRUE, nsim = 1)[, loan],
    1 - vapply(9:12, survival, 0) / survival(8), 1e-4
  )
})

test_that("a backtest's log score is what each period adds to the log-likelihood", {
  y <- draw_uneven(40, 10, logit_theta)$y
  fit <- fit_at(y, logit_theta)
  window <- coef(fit_at(y[1:7, ], logit_theta))
  value <- function(rows) oracle_integrated(y[rows, ], window, "logit", "bernoulli", sample = 7)
  test <- backtest(fit, 7, every = 3)
  expect_near(sum(test$scores$log), value(1:7) - value(1:10), 2e-3)
})

test_that("the theory takes each unit at its most likely effect", {
  theta <- c(omega = 1, alpha1 = 0.4, sd_omega = 0.7)
  fit <- fit_at(draw_uneven(5, 30, theta, "identity", "poisson")$y, theta, "identity", "poisson")
  expected <- coef(fit)[["omega"]] * exp(ranef(fit)$omega) / 0.6
  expect_near(stationary_mean(fit), expected, 1e-8)
  expect_equal(summary(fit)$units$long_run_mean, rep(coef(fit)[["omega"]] / 0.6, 5))
})
