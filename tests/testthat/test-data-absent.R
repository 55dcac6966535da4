event_data <- function(time) {
  y <- draw_counts(60, 3, c(0.1, 0.3, 0))
  y[c(1, 45, 60), 1] <- 1L
  full <- data.frame(id = c(col(y)), time = time, size = c(1, 2, 4)[col(y)], y = c(y))
  list(full = full, events = full[full$y > 0, ])
}

test_that("an event list is the panel with its zeros, at any spacing", {
  day <- as.Date("2021-01-04")
  times <- list(
    1:60, day + 0:59, day + 7 * 0:59, format(day + 7 * 0:59, "%G-W%V"),
    seq(day - 3, by = "month", length.out = 60)
  )
  for (time in times) {
    d <- event_data(time)
    fit <- function(data, ...) {
      sample <- data[data$time <= time[45], ]
      suppressWarnings(
        poisar(y ~ own(1) + size + trend(), sample, c("id", "time"), "log", common = TRUE, ...),
        classes = "gab_warning_stability_bound"
      )
    }
    expect_message(listed <- fit(d$events, absent = 0), "zeros, over 45 periods")
    expect_equal(fitted(listed), fitted(fit(d$full)))
    later <- lapply(d, function(data) data[data$time > time[45], ])
    expect_equal(predict(listed, later$events), predict(fit(d$full), later$full))
  }
})

test_that("a factor's levels are the units, and a list needs no column of outcomes", {
  events <- data.frame(id = factor(c("a", "a", "c"), c("a", "b", "c")), t = c(1, 10, 4))
  fit <- suppressMessages(gab(1 ~ 1, events, c("id", "t"), common = TRUE, absent = 0))
  expect_equal(coef(fit), c(omega = 3 / 12))
  events$t <- c(1, 10, 5)
  fit <- suppressMessages(gab(1 ~ 1, events, c("id", "t"), common = TRUE, absent = 0))
  expect_equal(coef(fit), c(omega = 3 / 30))
})

test_that("long data without zeros get a hint, and an unknown covariate is refused", {
  events <- event_data(1:60)$events
  hints <- capture_messages(poisar(y ~ 1, events, c("id", "time"), common = TRUE))
  expect_match(hints, "`absent = 0`", all = FALSE)
  events$x <- noise(nrow(events))
  expect_error(
    suppressMessages(poisar(y ~ x, events, c("id", "time"), absent = 0)), "`x` is not known",
    class = "gab_error_covariate"
  )
  expect_error(poisar(y ~ 1, events, absent = 0), "`index`", class = "gab_error_argument")
  expect_error(poisar(y ~ 1, events, c("id", "time"), absent = 1), class = "gab_error_argument")
})

test_that("an event list can have a polynomial in a covariate of the period", {
  y <- draw_counts(40, 4, theta = c(0.6, 0.2, 0.2))
  y[, 1] <- y[, 1] + 1 # Every period then has a row.
  x <- noise(40)
  full <- data.frame(id = rep(colnames(y), each = 40), t = 1:40, y = c(y), x = x)
  fit <- function(data, ...) {
    quietly(poisar(y ~ poly(x, 2), data, c("id", "t"), "log", common = TRUE, ...))
  }
  expect_equal(logLik(fit(full[full$y > 0, ], absent = 0)), logLik(fit(full)), tolerance = 1e-8)
})
