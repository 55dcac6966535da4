test_that("new rows continue the sample's recursion", {
  y <- with_missing(draw_panel(80, 4))
  W <- ring(4)
  fit <- gab(y[1:60, ] ~ own(1:2) + net(W) + feedback(1), link = "logit", common = TRUE)
  level <- rep(mean(y[1:60, ], na.rm = TRUE), 4)
  expected <- oracle_means(y, coef(fit), "logit", W, level = level)
  expect_equal(predict(fit, y[61:80, 4:1]), expected[61:80, ])
  expect_equal(predict(fit), fitted(fit))
  expect_equal(fitted(fit, units = c("u3", "u1")), fitted(fit)[, c(3, 1)])
})

test_that("changing the future moves no earlier forecast", {
  fit <- gab(train ~ own(1) + cross(1) + feedback(1))
  changed <- held_out
  changed[100:749, ] <- 1L - changed[100:749, ]
  before <- predict(fit, held_out)
  after <- predict(fit, changed)
  expect_identical(after[1:100, ], before[1:100, ])
  expect_true(all(after[101, ] != before[101, ]))
  expect_equal(dimnames(before), dimnames(held_out))
})

test_that("a linear forecast is exact, and reaches the stationary mean", {
  y <- draw_panel(300, 4)
  fit <- gab(y ~ own(1) + cross(1) + feedback(1))
  found <- predict(fit, h = 500)
  theta <- coef(fit, matrix = TRUE)
  expect_equal(found[1, ], predict(fit, y[1, ])[1, ])
  expect_equal(
    found[3, ], theta[, 1] + (theta[, 2] + theta[, 4]) * found[2, ] + theta[, 3] * mean(found[2, ])
  )
  expect_equal(found[500, ], stationary_mean(fit))
  model <- interactive(c(0.05, 0.1, 0.2, 0.6), 4)
  expect_equal(c(predict(model, h = 2)), rep(0.5, 8))
  expect_equal(predict(model, y[1:9, ], h = 1)[1, ], predict(model, y[1:10, ])[10, ])
})

test_that("another model's forecast is the mean over paths, not the plug-in path", {
  fit <- gab(c(0, 1, 1, 0, 1) ~ own(1), link = "logit", fixed = c(omega = -3, alpha1 = 4))
  p <- plogis(c(-3, 1))
  expected <- Reduce(function(now, step) p[1] + now * diff(p), 1:2, p[2], accumulate = TRUE)
  found <- predict(fit, h = 3, nsim = 20000, seed = 1)
  expect_equal(found[1], p[2])
  expect_near(found, expected, 0.008)
  expect_gt(abs(plogis(-3 + 4 * p[2]) - expected[2]), 0.04)
})

test_that("future covariates come from newdata, for each unit and step", {
  y <- draw_panel(100, 3)
  x <- noise(100, 3)
  theta <- c(omega = 0.3, alpha1 = 0.2, x = 0.1)
  fit <- gab(y ~ own(1) + x, fixed = theta)
  future <- `colnames<-`(noise(4, 3, seed = 2), colnames(y))
  expected <- Reduce(
    function(now, step) 0.3 + 0.2 * now + 0.1 * future[step, ], 1:3, y[100, ],
    accumulate = TRUE
  )
  expect_equal(predict(fit, list(x = future[, 3:1]), h = 3), do.call(rbind, expected[-1]))
  expect_error(predict(fit, h = 3), "`x`", class = "gab_error_newdata")
  expect_error(predict(fit, y), "`y`", class = "gab_error_newdata")
  expect_error(predict(fit, list(x = future), h = 5), "4 periods", class = "gab_error_newdata")
  expect_error(
    predict(fit, list(x = replace(future, 2, NA)), h = 3), "missing",
    class = "gab_error"
  )
  expect_warning(
    found <- predict(fit, list(x = future * 100), h = 2),
    class = "gab_warning_clamped"
  )
  expect_true(all(found > 0 & found < 1))
})

test_that("the one-step total is Poisson-binomial, mixed over the factor", {
  p <- c(0.1, 0.5, 0.02, 0.8)
  model <- gab_model(~1, cbind(omega = p))
  cases <- as.matrix(expand.grid(rep(list(0:1), 4)))
  enumerated <- function(p) {
    c(tapply(apply(cases, 1, function(y) prod(dbinom(y, 1, p))), rowSums(cases), sum))
  }
  expect_equal(predict(model, h = 1, type = "distribution")[1, ], enumerated(p))
  total <- predict(model, h = 1, type = "total", level = 0.8, at_least = c(1, 3))
  tail <- enumerated(p)[4:5]
  expected <- c(1, sum(p), 1, 2, 1 - prod(1 - p), sum(tail), weighted.mean(3:4, tail))
  expect_near(unlist(total), expected, 1e-12)

  model$rho <- 0.4
  given <- function(z, k) enumerated(pnorm((qnorm(p) - sqrt(0.4) * z) / sqrt(0.6)))[k] * dnorm(z)
  mixed <- vapply(
    1:5, function(k) integrate(Vectorize(given), -8, 8, k = k, rel.tol = 1e-9)$value, 0
  )
  expect_near(predict(model, h = 1, type = "distribution"), mixed, 1e-7)
})

test_that("totals of counts have their distributions", {
  quantiles <- function(model) unlist(predict(model, h = 1, type = "total")[c("lower", "upper")])
  expect_near(quantiles(poisar_model(~1, c(omega = 1e6), 3)), qpois(c(0.025, 0.975), 3e6), 0.5)
  negbin <- poisar_model(~1, c(omega = 4, dispersion = 0.5), 3, family = "negbin")
  expect_near(predict(negbin, h = 1, type = "distribution")[1:40], dnbinom(0:39, 6, mu = 12), 1e-12)
  negbin$rho <- 0.5
  exact <- predict(negbin, h = 2, type = "distribution", nsim = 20000, seed = 1)
  expect_near(cumsum(exact[1, ]), cumsum(exact[2, ]), 0.015)
})

test_that("the total further ahead is simulated around the exact mean", {
  model <- gab_model(~ own(1), c(omega = 0.1, alpha1 = 0.6), 10)
  found <- predict(model, rbind(rep(1, 10)), h = 3, type = "distribution", nsim = 20000, seed = 1)
  expect_near(found[3, ], dbinom(0:10, 10, 0.25 + 0.75 * 0.6^3), 0.01)
})

test_that("the common shock and the breaches of the S&P 100 total match", {
  breaches <- function(fit, newdata, y) {
    sum(
      (rowSums(y) > predict(
        fit, newdata,
        type = "total", level = 0.98
      )$upper)[seq_len(nrow(y)) > is.null(newdata)]
    )
  }
  fit <- gab(train ~ own(1) + cross(1) + feedback(1), shocks = "common")
  expect_near(fit$rho, 0.0648, 1e-4)
  expect_output(print(fit), "rho = 0.0648")
  for (case in list(c(fit$rho, 32, 31, 3.022), c(0, 141, 81, 3.923))) {
    fit$rho <- case[1]
    expect_near(c(breaches(fit, NULL, train), breaches(fit, held_out, held_out)), case[2:3], 2.5)
    mass <- predict(fit, held_out, type = "distribution")[cbind(1:749, rowSums(held_out) + 1)]
    expect_near(-mean(log(mass)), case[4], 2e-3)
  }
})

test_that("rho is recovered from simulated events and counts", {
  for (rho in c(0, 0.5)) {
    y <- simulate(interactive(c(0.05, 0.2, 0, 0.5), 10), seed = 1, n = 1000, rho = rho)[[1]]$y
    expect_near(gab(y ~ own(1) + feedback(1), common = TRUE, shocks = "common")$rho, rho, 0.05)
  }
  y <- simulate(
    poisar_model(~ own(1), c(omega = 2, alpha1 = 0.4), 5),
    seed = 1, n = 600, rho = 0.3
  )[[1]]$y
  expect_near(poisar(y ~ own(1), common = TRUE, shocks = "common")$rho, 0.3, 0.05)
  expect_error(gab(train[, 1] ~ own(1), shocks = "common"), "panel", class = "gab_error_argument")
})

test_that("forecasts are dated where the calendar is regular", {
  monthly <- ts(draw_counts(30, 1)[, 1], start = c(2020, 1), frequency = 12)
  fit <- poisar(monthly ~ own(1))
  expect_equal(rownames(predict(fit, h = 2)), c("2022-07", "2022-08"))
  expect_equal(predict(fit, h = 1, type = "total")$time, as.Date("2022-07-01"))
  expect_equal(predict(poisar(c(monthly) ~ own(1)), h = 2, type = "total")$time, 31:32)
  expect_error(predict(fit, n.ahead = 2), "`n.ahead`", class = "gab_error_argument")
  expect_error(predict(interactive(c(0.1, 0, 0, 0))), "`newdata`", class = "gab_error_newdata")
})

test_that("units that have left stay out of a forecast's averages", {
  W <- ring(4)
  y <- draw_panel(30, 4)
  y[21:30, 3] <- NA
  theta <- cbind(omega = c(0.02, 0.05, 0.4, 0.03), gamma1 = 0.2, gamma1_W = 0.2, beta1 = 0.15)
  fit <- gab(y ~ cross(1) + net(W) + feedback(1), fixed = theta)
  longer <- y
  for (step in 1:6) {
    ahead <- oracle_means(rbind(longer, 0), theta, W = W, level = fit$initial_means)[30 + step, ]
    longer <- rbind(longer, replace(ahead, 3, NA))
  }
  expected <- longer[31:36, -3]
  expect_near(predict(fit, h = 6, units = c(1, 2, 4)), expected, 1e-12)
  expect_near(quietly(predict(fit, h = 6))[, -3], expected, 1e-12)
  expect_near(quietly(predict(fit, h = 6, type = "total"))$mean, rowSums(expected), 1e-12)
  simulated <- quietly(predict(fit, h = 6, type = "distribution", nsim = 20000, seed = 1))
  expect_near(simulated %*% (seq_len(ncol(simulated)) - 1), rowSums(expected), 0.015)
})
