book <- draw_loans(1500, 30)
past <- book[book$month <= 24, ]

test_that("an absorbing fit is glm()'s hazard model, from each unit's first row", {
  for (link in c("logit", "probit", "cloglog")) {
    shuffled <- withr::with_seed(1, book[sample(nrow(book)), ])
    fit <- expect_silent(fit_loans(default ~ cross(1, by = sector) + ltv + x, shuffled, link))
    used <- shuffled$month > 1
    peer <- glm(default ~ past + ltv + x, binomial(link), shuffled[used, ], epsilon = 1e-12)
    expect_equal(unname(coef(fit)), unname(coef(peer)), tolerance = 1e-5)
    expect_equal(unname(vcov(fit)), unname(vcov(peer)), tolerance = 1e-4)
    expect_equal(nobs(fit), sum(used))
    expect_equal(fitted(fit, shape = "long")[used], unname(fitted(peer)), tolerance = 1e-5)
    expect_false(any(fit$status$degenerate))
  }
})

test_that("a row after a unit's event is refused by name", {
  again <- transform(past[past$default == 1 & past$month < 24, ][1, ], month = month + 1)
  expect_error(
    fit_loans(default ~ x, rbind(past, again)),
    paste0(again$loan, ".*row ", nrow(past) + 1),
    class = "gab_error_absorbed"
  )
  fit <- fit_loans(default ~ x, past)
  again$month <- 25
  expect_error(predict(fit, again), as.character(again$loan), class = "gab_error_absorbed")
  expect_error(predict(fit, again, h = 1), class = "gab_error_absorbed")
  expect_error(fit_loans(default ~ own(1), past), "own", class = "gab_error_term")
  expect_error(stationary_mean(fit), class = "gab_error_absorbing")
})

test_that("a simulated unit has one event, and is there only after it enters", {
  fit <- fit_loans(default ~ cross(1, by = sector) + feedback(1) + ltv + x, past)
  paths <- simulate(fit, 40, seed = 1)
  entry <- c(tapply(past$month, past$loan, min))
  for (path in paths[1:3]) {
    after <- apply(path$y, 2, function(y) cumsum(c(0, y[-24]) %in% 1) > 0)
    expect_true(all(is.na(path$y[after])))
    expect_equal(apply(!is.na(path$y), 2, which.max), entry, ignore_attr = TRUE)
    expect_equal(is.na(path$mean), is.na(path$y))
  }
  events <- vapply(paths, function(path) sum(path$y, na.rm = TRUE), 0)
  expect_lt(abs(mean(events) - sum(past$default)), 0.5 * sd(events))

  bare <- gab_model(~1, c(omega = 0.1), units = 2000, absorbing = TRUE)
  y <- simulate(bare, seed = 1, n = 10)[[1]]$y
  expect_near(cumsum(rowSums(y, na.rm = TRUE)) / 2000, 1 - 0.9^(1:10), 0.03)
})

test_that("forecasts of absorbing events are the geometric law's", {
  p <- c(0.1, 0.3)
  model <- gab_model(~1, cbind(omega = p), absorbing = TRUE)
  expect_equal(predict(model, h = 4), outer(0:3, p, dgeom))
  expect_equal(predict(model, h = 4, cumulative = TRUE), outer(0:3, p, pgeom))
  expect_equal(predict(model, h = 4, type = "link"), outer(rep(1, 4), p))
  law <- predict(model, h = 4, type = "distribution", cumulative = TRUE, nsim = 20000, seed = 1)
  expect_near(law[, "2"], pgeom(0:3, p[1]) * pgeom(0:3, p[2]), 0.01)
})

test_that("the bootstrap of an absorbing fit has the spread of its standard errors", {
  fit <- fit_loans(default ~ cross(1, by = sector) + ltv + x, past)
  draws <- bootstrap(fit, list(fit), 150, 1, function(refits) coef(refits[[1]]))
  errors <- sqrt(diag(vcov(fit)))
  expect_near(apply(draws, 1, sd) / errors, rep(1, 4), 0.25)
  expect_near((rowMeans(draws) - coef(fit)) / errors, rep(0, 4), 0.5)
})

test_that("a contagious book starts calm, though total failure would sustain itself too", {
  for (name in c("logit", "probit", "cloglog")) {
    link <- make.link(name)
    for (rate in c(1e-4, 0.004)) {
      gamma <- 0.2 / link$mu.eta(link$linkfun(rate))
      theta <- c(omega = link$linkfun(rate) / 2 - gamma * rate, gamma1 = gamma, beta1 = 0.5)
      model <- gab_model(~ cross(1) + feedback(1), theta, link = name, units = 50, absorbing = TRUE)
      expect_equal(c(predict(model, h = 1)), rep(rate, 50), tolerance = 1e-4)
      expect_equal(simulate(model, n = 2, seed = 1)[[1]]$mean[1, ], rep(rate, 50), tolerance = 1e-4)
    }
  }
})
