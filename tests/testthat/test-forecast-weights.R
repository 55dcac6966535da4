# The law of a weighted total by convolution, over 0 to the sum of the weights.
convolved <- function(p, weights) {
  add <- function(law, i) {
    c(law, numeric(weights[i])) * (1 - p[i]) + c(numeric(weights[i]), law) * p[i]
  }
  Reduce(add, seq_along(p), 1)
}

padded <- function(law, size) c(law, numeric(size - length(law)))

test_that("a total with whole weights has its exact law, in a small book and a large one", {
  withr::local_seed(1)
  for (units in c(5, 600)) {
    p <- c(0.5, 0.51, 0.97, runif(units - 3, 0, 0.3))
    weights <- sample(0:20, units, TRUE)
    model <- gab_model(~1, cbind(omega = p))
    expected <- convolved(p, weights)
    law <- expect_silent(predict(model, h = 1, type = "distribution", weights = weights))
    expect_near(padded(law, length(expected)), expected, 1e-13)

    total <- predict(model, h = 1, type = "total", level = 0.9, weights = weights / 4)
    values <- (seq_along(expected) - 1) / 4
    upper <- values[which.max(cumsum(expected) >= 0.95)]
    beyond <- values > upper
    shortfall <- if (any(beyond)) weighted.mean(values, expected * beyond) else upper
    expect_equal(total$mean, sum(p * weights) / 4)
    expect_equal(c(total$upper, total$shortfall), c(upper, shortfall))
  }
  counts <- poisar_model(~1, cbind(omega = c(1, 2)))
  law <- predict(counts, h = 1, type = "distribution", weights = c(1, 3))
  expect_equal(law[[1, "4"]], sum(dpois(c(4, 1), 1) * dpois(0:1, 2)))
})

test_that("other weights go on a grid, whose error is as stated", {
  withr::local_seed(1)
  p <- runif(12, 0, 0.5)
  model <- gab_model(~1, cbind(omega = p))
  cases <- as.matrix(expand.grid(rep(list(0:1), 12)))
  mass <- exp(cases %*% log(p) + (1 - cases) %*% log1p(-p))
  for (weights in list(rlnorm(12), round(1e9 * rlnorm(12)))) {
    expect_message(
      total <- predict(model, h = 1, type = "total", weights = weights),
      class = "gab_message_grid"
    )
    losses <- drop(cases %*% weights)
    upper <- sort(losses)[which.max(cumsum(mass[order(losses)]) >= 0.975)]
    grid <- attr(total, "grid")
    expect_lt(abs(total$upper - upper), 5 * grid[["error"]])
    expect_lt(grid[["error"]], 1e-4 * upper)
    expect_equal(total$mean, sum(p * weights))
  }
})

test_that("a large uniform book under a common shock has Vasicek's quantiles", {
  model <- gab_model(~1, c(omega = 0.02), units = 20000, absorbing = TRUE)
  model$rho <- 0.15
  for (level in c(0.9, 0.99, 0.999)) {
    total <- predict(model, h = 1, type = "total", level = 2 * level - 1, weights = 3)
    vasicek <- pnorm((qnorm(0.02) + sqrt(0.15) * qnorm(level)) / sqrt(0.85))
    expect_equal(total$upper / 60000, vasicek, tolerance = 0.005)
  }
})

test_that("a 12-month loss with contagion and a common shock has the law of a plain-R simulation", {
  past <- draw_loans(500, 12, rate = 0.03)
  theta <- c(omega = -2.2, gamma1_sector = 6, beta1 = 0.4, ltv = 0.4)
  fit <- gab(
    default ~ cross(1, by = sector) + feedback(1) + ltv, past, c("loan", "month"), "logit",
    fixed = theta, absorbing = TRUE
  )
  fit$rho <- 0.1
  last <- cbind(past, eta = qlogis(fitted(fit, shape = "long")))[past$month == 12, ]
  last$past <- ave(last$default, last$sector)
  book <- last[last$default == 0, ]
  paths <- 4000
  withr::local_seed(1)
  alive <- matrix(TRUE, nrow(book), paths)
  eta <- book$eta
  rate <- book$past
  losses <- 0
  for (month in 1:12) {
    eta <- -2.2 + 6 * rate + 0.4 * eta + 0.4 * book$ltv
    shock <- sqrt(0.1) * rnorm(paths)[col(alive)] + sqrt(0.9) * rnorm(length(alive))
    default <- alive & pnorm(shock) < plogis(eta)
    losses <- losses + colSums(default * book$exposure)
    rate <- rowsum(default + 0, book$sector) / pmax(rowsum(alive + 0, book$sector), 1)
    rate <- rate[book$sector, ]
    alive <- alive & !default
  }
  forecast <- function(...) {
    predict(fit, h = 12, weights = "exposure", cumulative = TRUE, nsim = paths, seed = 1, ...)
  }
  law <- forecast(type = "distribution")[12, ]
  expect_lt(max(abs(cumsum(law) - ecdf(losses)(seq_along(law) - 1))), 0.04)
  total <- forecast(type = "total", level = 0.8)[12, ]
  upper <- quantile(losses, 0.9, names = FALSE)
  expected <- c(mean(losses), upper, mean(losses[losses > upper]))
  expect_near(c(total$mean, total$upper, total$shortfall) / expected, rep(1, 3), 0.04)
})

test_that("weights follow units by name, and rows to a unit's maturity", {
  model <- gab_model(~1, c(omega = 0.1), c("a", "b"), absorbing = TRUE)
  rows <- data.frame(loan = c("b", "a", "b", "c", "b"), month = c(1, 1, 2, 2, 3), owed = 5:1)
  total <- function(...) predict(model, type = "total", seed = 1, ...)$mean
  expect_equal(total(h = 1, weights = c(z = 9, b = 1, a = 2)), 0.3)
  expected <- c(0.1 * (5 + 4), 0.09 * 3 + 0.1 * 2, 0.081, 0.0729)
  for (weights in list("owed", rows$owed)) {
    expect_equal(total(rows, h = 4, index = c("loan", "month"), weights = weights), expected)
  }
  for (weights in list(c(1, NA), c(1, -1), 1:3, c(a = 1, z = 2), "owed", list(1, 2))) {
    expect_error(total(h = 1, weights = weights), class = "gab_error_weights")
  }
  expect_error(predict(model, h = 1, weights = 1:2), "total", class = "gab_error_argument")
  expect_error(predict(model, diag(2)[1, ], cumulative = TRUE), "`h`", class = "gab_error_argument")
})
