test_that("a unit whose last outcome is missing is named, and `units` keeps it", {
  y <- replace(draw_counts(30, 3), cbind(30, 2), NA)
  fit <- poisar(y ~ own(1) + cross(1), fixed = c(omega = 1, alpha1 = 0.4, gamma1 = 0.3))
  filled <- replace(y[30, ], 2, fitted(fit)[30, 2])
  first <- 1 + 0.4 * filled + 0.3 * mean(y[30, -2])
  expect_message(total <- predict(fit, h = 2, type = "total"), "is missing for u2[.]")
  expect_equal(total$mean[1], sum(first[-2]))
  kept <- expect_silent(predict(fit, h = 2, units = c("u3", "u2", "u1")))
  expect_equal(kept[2, 3:1], 1 + 0.4 * first + 0.3 * mean(first))
  expect_equal(predict(fit, h = 2, units = 2)[[2]], 1 + 0.7 * first[[2]])
  expect_message(predict(fit, rbind(c(u1 = 9, u2 = NA, u3 = NA)), h = 1), "`scenario`")

  # The unit's own forecast has the spread of one report.
  alone <- poisar(y ~ own(1), fixed = c(omega = 4, alpha1 = 0.5))
  means <- quietly(predict(alone, h = 3))[, "u2"]
  tails <- quietly(predict(alone, h = 3, type = "probability", at_least = 8, seed = 1))[, "u2"]
  expect_near(tails, 1 - ppois(7, means), 0.02)
})

test_that("units whose rows have ended are left out without a message, and have no quantiles", {
  book <- draw_loans(100, 15, rate = 0.05)
  open <- book$loan[book$month == 15]
  for (absorbing in c(FALSE, TRUE)) {
    fit <- fit_loans(default ~ ltv, book, absorbing = absorbing)
    q <- expect_silent(predict(fit, h = 2, type = "quantile", probs = 0.5))
    expect_setequal(q$unit, as.character(setdiff(open, book$loan[absorbing & book$default == 1])))
  }
  gone <- as.character(book$loan[book$default == 1][1])
  expect_error(predict(fit, h = 1, units = gone), gone, class = "gab_error_absorbed")
})

test_that("outcomes beside future covariates are not ignored in silence", {
  d <- data.frame(n = draw_counts(40, 1)[, 1], x = noise(40))
  fit <- poisar(n ~ own(1) + x, d[1:30, ], link = "log")
  expect_message(found <- predict(fit, d[31:40, ], h = 2, seed = 1), "not used.*advance")
  future <- transform(d[31:40, ], n = NA)
  expect_equal(expect_silent(predict(fit, future, h = 2, seed = 1)), found)
})

test_that("a few new rows keep their dates, and the sample's calendar", {
  y <- setNames(draw_counts(50, 1)[, 1], format(as.Date("2020-01-06") + 7 * 0:49))
  fit <- poisar(y[1:40] ~ own(1))
  for (rows in list(41, 41:42, c(41, 43), c(42, 44, 46))) {
    found <- quietly(predict(fit, y[rows], h = 2))
    expect_equal(rownames(found), names(y)[max(rows) + 1:2])
    expect_equal(found, predict(fit, replace(y, -rows, NA)[41:max(rows)], h = 2))
  }
  # The sample skips days off, so a day off among three new rows is no gap.
  total <- rowSums(sp100)
  days <- c("2023-07-03", "2023-07-05", "2023-07-06")
  stocks <- poisar(total[names(total) < days[1]] ~ own(1))
  expect_equal(rownames(expect_silent(predict(stocks, total[days]))), days)
})

test_that("simulation at new rows goes on with the trend and the season", {
  d <- data.frame(day = as.Date("2020-01-06") + 7 * 0:59, x = noise(60), n = 1)
  theta <- c(omega = 1, x = 0.5, "trend()" = 0.02)
  fit <- poisar(n ~ x + trend(), d[11:50, ], link = "log", fixed = theta)
  means <- function(newdata) c(simulate(fit, newdata = newdata)[[1]]$mean)
  for (rows in list(51:60, 55:56, 21:30, 1:20)) {
    expect_equal(means(d[rows, ]), exp(1 + 0.5 * d$x[rows] + 0.02 * (rows - 10)))
  }
  expect_equal(means(d[51:60, "x", drop = FALSE]), means(d[51:60, ]))

  book <- data.frame(id = rep(1:2, each = 12), t = 1:12, default = 0)
  loans <- gab(
    default ~ trend(), book[book$t <= 8, ], c("id", "t"),
    fixed = c(omega = 0.01, "trend()" = 0.001), absorbing = TRUE
  )
  expect_equal(simulate(loans, newdata = book[book$t > 8, 1:2])[[1]]$mean[[1]], 0.019)
})

test_that("an sts object gives a simulation all its periods", {
  skip_if_not_installed("surveillance")
  weeks <- function(rows) surveillance::sts(draw_counts(40, 2), start = c(2010, 1))[rows, ]
  fit <- poisar(weeks(1:30) ~ season(52), link = "log", common = TRUE)
  expect_equal(simulate(fit, newdata = weeks(31:40))[[1]]$mean, predict(fit, h = 10))
})

test_that("a list of future variables may be longer than `h`, whatever else it holds", {
  y <- draw_panel(40, 3)
  given <- list(x = noise(5, 3), size = c(1, 2, 4), W = ring(3), k = 1)
  data <- replace(given, "x", list(noise(40, 3)))
  fit <- gab(y ~ net(W) + x + size, data, link = "logit", common = TRUE)
  for (h in c(1, 3)) {
    exact <- list(x = given$x[seq_len(h), , drop = FALSE])
    expect_equal(predict(fit, given, h, seed = 1), predict(fit, exact, h, seed = 1))
  }
})

test_that("future networks need no covariates, and may leave out the units that have left", {
  y <- draw_counts(20, 4)
  W <- ring(4)
  theta <- c(omega = 1, gamma1_W = 0.5)
  fit <- poisar(y ~ net(W), fixed = theta)
  through <- function(W, y) 1 + 0.5 * c(W %*% y) / rowSums(W)
  first <- through(W, y[20, ])
  second <- through(t(W), first)
  expect_equal(predict(fit, list(W = t(W)), h = 2)[2, ], second)
  expect_equal(predict(fit, list(W = list(t(W), W)), h = 3)[3, ], through(W, second))
  small <- W[-2, -2]
  expect_error(predict(fit, list(W = small), h = 2), "u2 in period 21", class = "gab_error_network")
  expect_error(simulate(fit, newdata = list(W = small)), "u2", class = "gab_error_network")

  y[15:20, 2] <- NA
  fit <- poisar(y ~ net(W), fixed = theta)
  ahead <- function(newdata) predict(fit, newdata, h = 3, units = colnames(small))
  expect_equal(ahead(list(W = small)), ahead(NULL))
  for (newdata in list(list(W = small), y[1:5, -2])) {
    path <- simulate(fit, n = 5, newdata = newdata, seed = 1)[[1]]
    expect_equal(path$mean[5, colnames(small)], through(small, path$y[4, colnames(small)]))
    expect_equal(sum(!is.na(path$y)), 15)
  }
})
