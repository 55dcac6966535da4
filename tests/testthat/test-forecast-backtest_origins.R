test_that("changing everything after an origin, and which rows exist, moves no forecast", {
  formulas <- c(
    default ~ cross(1, by = sector) + feedback(1) + ltv + lag(x, 4),
    default ~ cross(1) + cross(1, of = "p") + season(6), default ~ cross(1) + x + ltv
  )
  for (trial in 1:6) {
    absorbing <- trial <= 3
    book <- draw_loans(150, 24, rate = 0.08, seed = trial)
    # Other loans enter, and the open ones have other outcomes, covariates and last rows.
    other <- withr::with_seed(trial, {
      open <- book[book$month == 20 & book$default == 0, ]
      open <- rbind(open, transform(open[1:9, ], loan = loan + 0.5))
      months <- c(4, sample(0:4, nrow(open) - 1, TRUE))
      later <- transform(open[rep(seq_along(months), months), ], month = 20 + sequence(months))
      last <- !duplicated(later$loan, fromLast = TRUE)
      later <- transform(later, default = last * rbinom(last, 1, 0.5), x = -x)
      rbind(book[book$month <= 20, ], later)
    })
    at_origin <- function(data) {
      formula <- formulas[[c(1:3, 1:2, 1)[trial]]]
      fit <- quietly(fit_loans(formula, data, absorbing = absorbing, shocks = "common"))
      test <- quietly(backtest(fit, 20, 10, h = 3, nsim = 50, seed = 1))
      list(test$forecasts[1, !is.na(test$forecasts[1, ])], unlist(test$total[1, ]))
    }
    expect_equal(at_origin(other), at_origin(book), tolerance = 1e-6)
  }
})

test_that("the scores at each horizon are those of the predictive distribution", {
  y <- draw_counts(60, 2, c(2, 0.5, 0))
  y[60, 2] <- 400
  fit <- poisar(y ~ own(1), fixed = c(omega = 2, alpha1 = 0.5))
  test <- backtest(fit, 56, h = 1:2, level = 0.8, nsim = 20000, seed = 1)
  scores <- test$scores
  expect_equal(scores$time, rep(c(57, 58, 58, 59, 59, 60, 60), each = 2))
  counts <- 0:500
  for (row in seq_len(nrow(scores) - 1)) {
    score <- scores[row, ]
    law <- dpois(counts, 2 + 0.5 * y[score$time - score$horizon, score$unit])
    if (score$horizon == 2) law <- c(outer(counts, 2 + 0.5 * counts, dpois) %*% law)
    expected <- c(sum(counts * law), sum((cumsum(law) - (counts >= score$observed))^2))
    within <- c(1e-8, 0.04)[score$horizon]
    expect_near(c(score$mean, score$ranked), expected, within)
    expect_near(c(score$lower, score$upper), findInterval(c(0.1, 0.9), cumsum(law)), 30 * within)
    if (score$observed < 400) expect_near(score$log, -log(law[score$observed + 1]), within)
  }
  # An outcome far beyond every path still has a finite score.
  expect_true(all(scores$log[scores$observed == 400] > 800 & is.finite(scores$log[13:14])))

  one <- backtest(fit, 56, h = 1, level = 0.8)
  two <- backtest(fit, 56, h = 2, level = 0.8, nsim = 20000, seed = 1)
  expect_equal(test[c("losses", "forecasts", "total")], one[c("losses", "forecasts", "total")])
  expect_equal(scores[scores$horizon == 2, ], two$scores, ignore_attr = TRUE)
  expect_equal(unname(two$log[, "model"]), colMeans(matrix(two$scores$log, 2)))
  expect_output(print(test), "horizon +log +ranked +covered")
})

test_that("a total is forecast over the units at the origin, and scored over those observed", {
  y <- draw_counts(30, 3)
  y[29, 1] <- y[30, ] <- NA
  fit <- poisar(y ~ 1, fixed = c(omega = 3))
  test <- backtest(fit, 26, h = 2, seed = 1)
  expect_equal(test$total$mean, c(9, 9, 9))
  expect_equal(attr(test$total, "observed"), c(sum(y[28, ]), NA, NA))
  expect_equal(test$scored_total$mean, c(9, 6, 9))
  expect_equal(attr(test$scored_total, "observed"), c(sum(y[28, ]), sum(y[29, -1]), NA))
  expect_equal(test$scored_total$upper, qpois(0.975, c(9, 6, 9)), tolerance = 0.1)
})

test_that("a backtest says which covariates were not known at its origins", {
  d <- data.frame(n = draw_counts(60, 1)[, 1], x = noise(60), z = noise(60, seed = 2))
  fit <- poisar(n ~ lag(x, 2) + lag(z, 3) + season(12), d, link = "log")
  expect_silent(backtest(fit, 55, h = 2, nsim = 10))
  expect_message(test <- backtest(fit, 55, h = 3, nsim = 10), "of `x` that were not known")
  expect_output(print(test), "Not known at the forecasts' origins: x")
  expect_message(backtest(update(fit, . ~ z), 55), "`z`", class = "gab_message_future_values")
})

test_that("absorbing forecasts follow a common covariate, and keep a unit's own as it was", {
  book <- draw_loans(300, 20, rate = 0.05)
  book$rate <- sin(book$month)
  theta <- c(omega = -3, x = 0.5, "lag(rate, 1)" = 0.8)
  fit <- fit_loans(default ~ x + lag(rate, 1), book, "logit", fixed = theta)
  expect_message(
    expect_message(test <- backtest(fit, 18, h = 2, nsim = 10), "`rate`"), "`x` stayed"
  )
  open <- book[book$month == 18 & book$default == 0, ]
  hazard <- function(month) plogis(-3 + 0.5 * open$x + 0.8 * sin(month - 1))
  expect_equal(unname(test$forecasts[1, as.character(open$loan)]), (1 - hazard(19)) * hazard(20))
  repaid <- setdiff(open$loan, book$loan[book$month == 20 | book$default == 1])
  expect_setequal(test$scores$unit, as.character(setdiff(open$loan, repaid)))
})

test_that("a forecast from the periods that a model remembers is the one from all of them", {
  y <- with_missing(draw_counts(400, 5))
  y[100:390, 4] <- NA
  x <- noise(400)
  formulas <- c(y ~ own(1:2) + cross(1), y ~ decay(own(1)) + net(ring(5)) + feedback(1) + lag(x, 3))
  for (formula in formulas) {
    fit <- quietly(poisar(formula, common = TRUE, fixed = c(omega = 1)))
    test <- quietly(backtest(fit, initial = 390, every = 10, h = 3, nsim = 5, seed = 1))
    first <- function(periods) list(y = y[periods, ], x = x[periods])
    early <- quietly(poisar(formula, first(1:390), common = TRUE, fixed = c(omega = 1)))
    expect_lt(count_remembered(early, gaps = TRUE), 390)
    expected <- quietly(predict(advance(early, first(391:395)), h = 3))
    expect_near(test$forecasts[6, ], expected[3, ], 1e-10)
  }
})

test_that("loans that left long before an origin change nothing in its forecast", {
  book <- draw_loans(1500, 150, rate = 0.03)
  formula <- default ~ cross(1, by = sector) + feedback(1) + ltv
  fit_until <- function(month) {
    quietly(fit_loans(formula, book[book$month <= month, ], fixed = c(beta1 = 0.3)))
  }
  test <- backtest(fit_until(150), initial = 146, every = 9, h = 2, nsim = 4000, seed = 1)
  early <- fit_until(146)
  expect_lt(count_remembered(early, gaps = TRUE), 50)
  expected <- predict(early, h = 2, nsim = 4000, seed = 2)[2, ]
  expected <- expected[!is.na(expected)]
  expect_setequal(names(expected), names(which(!is.na(test$forecasts[1, ]))))
  expect_near(test$forecasts[1, names(expected)] / expected, 1 + 0 * expected, 0.04)
})
