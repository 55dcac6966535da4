weeks <- withr::with_seed(1, data.frame(week = as.Date("2020-01-06") + 7 * 0:119, x = rnorm(120)))
weeks$n <- draw_counts(120, 1, c(3, 0.3, 0.3))[, 1]

test_that("an advanced fit keeps its estimates, and forecasts from its new end", {
  fit <- poisar(n ~ own(1) + lag(x, 1), weeks[1:100, ], link = "log")
  moved <- advance(fit, weeks[101:110, ])
  b <- coef(fit)
  expected <- exp(b[[1]] + b[[2]] * log1p(weeks$n[110]) + b[[3]] * weeks$x[110])
  expect_equal(predict(moved, h = 1), matrix(expected, dimnames = list("2022-02-14", NULL)))
  expect_equal(simulate(moved, h = 1)[[1]]$mean[[1]], expected)
  for (statistic in list(coef, vcov, logLik, fitted, residuals)) {
    expect_identical(statistic(moved), statistic(fit))
  }
  expect_output(print(moved), "Advanced by 10 periods, to 2022-02-07")
  expect_equal(quietly(backtest(moved)), quietly(backtest(fit, newdata = weeks[101:110, ])))
})

test_that("advancing in two steps equals advancing in one, and a fit to all the rows", {
  withr::local_seed(1)
  formulas <- c(
    y ~ own(1) + cross(1) + feedback(1) + season(12), y ~ own(1:2) + lag(x, 1):z + size,
    y ~ decay(own(1)) + decay(x) + cross(1, by = group), y ~ own(1) * x + trend() + lag(z, 2)
  )
  for (trial in 1:16) {
    d <- data.frame(id = rep(1:6, each = 60), t = 1:60, x = runif(360), z = runif(360))
    d <- transform(d, y = c(draw_counts(60, 6, seed = trial)), size = id / 6, group = id %% 2)
    # Units enter and leave, and some rows, periods and values are missing.
    kept <- !(d$id == 6 & d$t < 46) & !(d$id == 5 & d$t > 48) & !d$t %in% sample(42:54, 2)
    d <- d[kept & (runif(360) > 0.05 | d$t > 56), ]
    d$x[sample(which(d$t < 57), 10)] <- NA
    formula <- formulas[[trial %% 4 + 1]]
    shocks <- if (trial > 12) "dynamic" else "independent"
    fit_to <- function(data, ...) {
      quietly(poisar(formula, data, c("id", "t"), "log", common = TRUE, shocks = shocks, ...))
    }
    fit <- fit_to(d[d$t <= 40, ])
    cut <- sample(41:56, 1)
    once <- quietly(advance(fit, d[d$t %in% 41:57, ]))
    twice <- quietly(advance(advance(fit, d[d$t %in% 41:cut, ]), d[d$t > cut & d$t <= 57, ]))
    future <- d[d$t > 57, names(d) != "y"]
    ahead <- function(x) predict(x, future, 3, "total", nsim = 20, seed = 1)
    expect_equal(ahead(twice), ahead(once))
    expect_equal(predict(twice, d[d$t > 57, ]), quietly(predict(fit, d[d$t > 40, ]))[18:20, -5])

    refitted <- quietly(advance(twice, d[d$t > 57, ], refit = TRUE))
    whole <- fit_to(d[order(d$t > 40, d$t > cut, d$t > 57), ])
    expect_equal(logLik(refitted), logLik(whole), tolerance = 1e-7)
    expect_equal(fitted(refitted, shape = "long"), fitted(whole, shape = "long"), tolerance = 1e-3)
  }
})

test_that("a refit has all the rows in every method, and does not pass for its call's data", {
  fit <- poisar(n ~ own(1) + poly(x, 2), weeks[1:100, ], link = "log")
  refitted <- advance(fit, weeks[101:120, ], refit = TRUE)
  whole <- update(fit, data = weeks)
  expect_equal(fitted(refitted), fitted(whole), tolerance = 1e-6)
  impact <- function(x) marginal_effects(x, horizon = "impact")
  expect_equal(impact(refitted), impact(whole), tolerance = 1e-5)
  expect_error(update(refitted, . ~ . - own(1)), "advance", class = "gab_error_appended")
  expect_equal(update(refitted, data = weeks), whole)
  expect_message(update(advance(fit, weeks[101, ])), class = "gab_message_appended")
})

test_that("a refit estimates a dummy that the first sample could not", {
  weeks$late <- seq_len(120) > 105
  fit <- quietly(poisar(n ~ own(1) + late, weeks[1:100, ], link = "log"))
  refitted <- advance(fit, weeks[101:120, ], refit = TRUE)
  expect_equal(coef(refitted), coef(update(fit, data = weeks)), tolerance = 1e-6)
})

test_that("rows may be repeated, but not changed", {
  fit <- poisar(n ~ own(1) + x + season(52), weeks[1:100, ], link = "log")
  expect_equal(advance(fit, weeks[1:110, ]), advance(fit, weeks[101:110, ]))
  expect_message(same <- advance(fit, weeks[90:95, ]), class = "gab_message_repeated")
  expect_identical(same, fit)
  changed <- function(column, value) advance(fit, `[<-`(weeks, 99, column, value)[95:110, ])
  expect_error(changed("n", 99), "outcome on 2021-11-22, which is 99", class = "gab_error_overlap")
  expect_error(changed("n", NA), "2021-11-22", class = "gab_error_overlap")
  expect_error(changed("x", 0), "`x` on 2021-11-22", class = "gab_error_overlap")
  shifted <- transform(weeks[99:103, ], week = week + 1)
  expect_error(advance(fit, shifted), "2021-11-23", class = "gab_error_overlap")

  book <- draw_loans(200, 20)
  loans <- fit_loans(default ~ ltv + x, book[book$month <= 15, ])
  expect_equal(advance(loans, book), advance(loans, book[book$month > 15, ]))
  row <- which(book$month == 15 & !book$loan %in% book$loan[book$month > 15])[1]
  book$default[row] <- 1 - book$default[row]
  place <- paste(book$loan[row], "in period 15")
  expect_error(advance(loans, book), place, class = "gab_error_overlap")
})

test_that("skipped periods are missing, and the season goes on through them", {
  fit <- poisar(n ~ own(1) + feedback(1) + x + season(13), weeks[1:100, ], link = "log")
  expect_message(moved <- advance(fit, weeks[104, ]), "skips 3 periods.*2021-12-06")
  blank <- weeks[101:105, ]
  blank[1:3, c("n", "x")] <- NA
  expect_equal(predict(moved, weeks[105, ])[[1]], quietly(predict(fit, blank))[[5]])
  # Two rows cannot show their own spacing.
  expect_message(apart <- advance(fit, weeks[c(101, 103), ]), class = "gab_message_gaps")
  expect_equal(rownames(predict(apart, weeks[104, 1:2], h = 1)), format(weeks$week[104]))
})

test_that("a covariate that is constant within units is carried on, until it changes", {
  y <- draw_counts(45, 3)
  size <- c(u1 = 1, u2 = 2, u3 = 4)
  theta <- c(omega = 1, alpha1 = 0.5, size = 2)
  fit <- poisar(y ~ own(1) + size, list(y = y[1:40, ], size = size), fixed = theta)
  wider <- advance(fit, list(y = cbind(y[41:45, ], u4 = 6), size = c(size, u4 = 8)))
  expect_equal(predict(wider, h = 1)[1, ], 1 + 0.5 * c(y[45, ], u4 = 6) + 2 * c(size, 8))
  grown <- advance(fit, list(y = y[41:45, ], size = 2 * size))
  expect_error(predict(grown, h = 1), "`size`", class = "gab_error_newdata")
  expect_message(advance(fit, list(y = y[41:45, 1:2])), "u3", class = "gab_message_late")
})

test_that("a later list of events is read as the first one was", {
  y <- draw_panel(70, 4, c(0.2, 0.2, 0.1, 0))
  y[c(1, 60, 70), 1] <- 1L
  y[61:70, 4] <- 0L
  events <- data.frame(id = colnames(y)[col(y)], t = c(row(y)), size = c(col(y)))[y == 1, ]
  past <- events[events$t <= 60, ]
  fit <- quietly(gab(1 ~ own(1) + size, past, c("id", "t"), "logit", TRUE, absent = 0))
  later <- events[events$t > 60, ]
  b <- coef(fit)
  expected <- plogis(b[[1]] + b[[2]] * y + b[[3]] * col(y))[60:70, ]
  expect_near(predict(fit, later), expected[1:10, ], 1e-12)
  expect_near(predict(fit, later, h = 1), expected[11, ], 1e-12)
  expect_near(predict(advance(fit, later), h = 1), expected[11, ], 1e-12)
})
