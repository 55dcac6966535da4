# Draws on a null device, and returns the arguments of each graphics call, named by its routine.
drawn <- function(code) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  before <- graphics::par("mfrow", "mar", "oma")
  force(code)
  testthat::expect_equal(graphics::par("mfrow", "mar", "oma"), before)
  calls <- lapply(grDevices::recordPlot()[[1]], function(entry) as.list(entry[[2]]))
  setNames(lapply(calls, `[`, -1), vapply(calls, function(call) call[[1]]$name %||% "", ""))
}

# Is `values` the height of some line or set of points?
shows <- function(calls, values) {
  heights <- lapply(calls[names(calls) == "C_plotXY"], function(call) call[[1]]$y)
  any(vapply(heights, function(y) isTRUE(all.equal(y, as.vector(values))), NA))
}

test_that("a few units get their paths, and many a raster above their total", {
  fit <- gab(train[1:300, 1:12] ~ own(1) + cross(1) + feedback(1))
  many <- drawn(plot(fit))
  expect_true("C_raster" %in% names(many))
  expect_true(shows(many, rowSums(fitted(fit))) && shows(many, rowSums(train[1:300, 1:12])))
  for (units in list("ABT", c("AAPL", "ABT"))) {
    expect_true(shows(drawn(plot(fit, units = units, main = "Mine")), fitted(fit, "ABT")))
  }
  path <- simulate(poisar_model(~ own(1), c(omega = 2, alpha1 = 0.5), 2), seed = 1)[[1]]
  expect_true(shows(drawn(plot(path)), path$y[, 2]))
  expect_error(plot(fit, "pie"), "`which`", class = "gab_error_argument")
})

test_that("the raster has a dark cell for each event, and shades what it pools", {
  y <- with_missing(draw_panel(20, 4))
  cells <- function(y) as.matrix(drawn(plot(gab(y ~ 1, common = TRUE), "raster"))$C_raster[[1]])
  found <- cells(y)[, round(3000 * (1:20 - 0.5) / 20)]
  expect_equal(found == "#000000", t(!is.na(y) & y == 1), ignore_attr = TRUE)
  expect_lte(nrow(cells(draw_panel(20, 700))), 300)
})

test_that("axes carry real dates", {
  labels <- function(rows) {
    calls <- drawn(plot(gab(train[rows, 1] ~ own(1))))
    unlist(lapply(calls[names(calls) == "C_axis"], `[[`, 3))
  }
  expect_true("2016" %in% labels(1:2768))
  expect_match(labels(1:250), "2012", all = FALSE)
})

test_that("the other plots of a fit show what they name", {
  fit <- gab(train[1:500, 1:3] ~ own(1) + feedback(1))
  expect_true(shows(drawn(plot(fit, "estimates")), coef(fit, matrix = TRUE)[, "beta1"]))
  expect_true(shows(drawn(plot(fit, "estimates", units = 2)), coef(fit)[4:6]))
  expect_true(shows(drawn(plot(fit, "calibration")), calibration(fit)$observed))
  expect_true(
    shows(drawn(plot(fit, "profile", "ABT")), profile(fit, "ABT:beta1")$loglik - loglik(fit))
  )
  bars <- drawn(plot(fit, "acf"))
  expected <- acf(rowSums(residuals(fit, "pearson"))[-1], 20, plot = FALSE)$acf[-1]
  expect_near(bars[[max(which(names(bars) == "C_segments"))]][[4]], expected, 1e-10)
  expect_error(plot(gab(train[, 1] ~ own(1)), "profile"), "feedback", class = "gab_error_argument")
})

test_that("each result has its plot", {
  fit <- gab(train[1:500, 1:3] ~ cross(1) + feedback(1))
  forecast <- predict(fit, train[501:550, 1:3], type = "total")
  expect_true(shows(drawn(plot(forecast[11:20, ])), rowSums(train[511:520, 1:3])))
  expect_equal(drawn(plot(forecast))$C_polygon[[2]], c(forecast$lower, rev(forecast$upper)))
  test <- backtest(fit, every = 100)
  expect_true(shows(drawn(plot(test)), cumsum(test$brier[, 2] - test$brier[, 1])))
  comparison <- compare_totals(fit)
  expect_true(shows(drawn(plot(comparison)), comparison$paths$intensity))
  response <- impulse_response(fit)
  expect_true(shows(drawn(plot(response)), rowSums(response[, -1])))
  coupled <- coupling(fit, n = 10, seed = 1)
  expect_true(shows(drawn(plot(coupled)), coupled$distance))
  counts <- poisar(rowSums(train) ~ own(1))
  expect_equal(drawn(plot(counts, "calibration"))$C_rect[[4]], calibration(counts)$density)
  marginal <- calibration(counts, "marginal")
  expect_true(shows(drawn(plot(marginal)), marginal$difference))
})

texts <- function(calls) {
  unlist(
    lapply(calls[names(calls) %in% c("C_text", "C_mtext", "C_title")], Filter, f = is.character)
  )
}

test_that("a forecast follows its history", {
  y <- ts(draw_counts(100, 2), start = 2000, frequency = 12)
  fit <- poisar(y ~ own(1) + season(12))
  calls <- drawn(plot(predict(fit, h = 3, type = "total", seed = 1)))
  expect_true(shows(calls, c(rowSums(y[61:100, ]), NA, NA, NA)))
  times <- calls[names(calls) == "C_plotXY"][[2]][[1]]$x
  expect_true(all(diff(times) %in% 28:31))
  expect_null(attr(predict(fit, h = 3, type = "total", cumulative = TRUE, seed = 1), "history"))
})

test_that("one series of events has its probability, with the events shaded", {
  y <- rep(c(0, 0, 0, 1, 1, 0, 1, 0), 10)
  fit <- gab(y ~ own(1), link = "logit")
  shaded <- drawn(plot(fit))$C_rect
  expect_equal(c(shaded[[1]][1:2], shaded[[3]][1:2]), c(3.5, 6.5, 5.5, 7.5))
  forecast <- predict(fit, h = 2, type = "total", seed = 1)
  calls <- drawn(plot(forecast))
  expect_true(shows(calls, c(rep(NA, 40), forecast$mean)))
  expect_true(shows(calls, c(fitted(fit)[41:80], NA, NA)))
  expect_true("Probability" %in% texts(calls))
  expect_false("C_polygon" %in% names(calls))
})

test_that("a raster has a key, and long names fit their margin", {
  y <- with_missing(draw_panel(60, 3))
  colnames(y) <- c("Peru", "Saint Vincent and the Grenadines", strrep("long ", 40))
  fit <- gab(y ~ own(1))
  withr::local_pdf(NULL)
  names <- axis_names(colnames(y), 2)
  expect_equal(names$labels[1:2], colnames(y)[1:2])
  expect_lte(strwidth(names$labels[3], "inches", names$cex), 2)
  calls <- drawn(plot(fit, "raster"))
  expect_true(all(c("No event", "Event", "Missing") %in% trimws(texts(calls))))
  expect_true(colnames(y)[3] %in% texts(drawn(plot(fit))))
})

test_that("intervals stay in the parameter space, and responses have their bands", {
  fit <- gab(train[1:300, 1:6] ~ own(1) + feedback(1))
  calls <- drawn(plot(fit, "estimates"))
  ends <- unlist(lapply(calls[names(calls) == "C_segments"], `[`, c(2, 4)))
  expect_equal(range(ends, na.rm = TRUE), c(0, 1))
  expect_lt(min(suppressWarnings(confint(fit)), na.rm = TRUE), 0)
  response <- impulse_response(gab(train[, 1] ~ own(1) + feedback(1)), level = 0.9)
  expect_equal(
    drawn(plot(response))$C_polygon[[2]], c(attr(response, "lower"), rev(attr(response, "upper")))
  )
})

test_that("a fan follows each unit's history, and weeks are drawn as dates", {
  y <- draw_counts(60, 3)
  rownames(y) <- sprintf("%d-W%02d", 2021 + 0:59 %/% 52, 0:59 %% 52 + 1)
  fit <- poisar(y ~ own(1), common = TRUE)
  q <- predict(fit, h = 3, type = "quantile", probs = c(0.1, 0.5, 0.9), seed = 1)
  calls <- drawn(plot(q, units = c("u3", "u2")))
  own <- matrix(q$predicted[q$unit == "u3"], 3)
  expect_true(shows(calls, c(y[21:60, "u3"], NA, NA, NA)) && shows(calls, c(rep(NA, 40), own[2, ])))
  expect_equal(calls$C_polygon[[2]], c(own[1, ], rev(own[3, ])))
  weeks <- as.numeric(as.Date("2022-01-03") + 7 * c(8:10, 10:8))
  expect_equal(calls$C_polygon[[1]], weeks)
  expect_equal(drawn(plot(predict(fit, h = 3, type = "total")))$C_polygon[[1]], weeks)
  expect_error(plot(q, units = "u9"), "u1, u2 and u3", class = "gab_error_argument")
  totals <- predict(fit, h = 3, type = "total", by = c("a", "b", "b"))
  expect_true(shows(drawn(plot(totals)), totals$mean[totals$group == "b"]))
})

test_that("weeks are drawn at their ISO Mondays, and stay in order under other calendars", {
  mondays <- seq(as.Date("2009-01-05"), as.Date("2022-01-03"), by = 7)
  expect_equal(plot_times(format(mondays, "%G-W%V")), mondays, ignore_attr = "weeks")
  expect_equal(as.numeric(diff(plot_times(c("2014-W52", "2014-W53", "2015-W01")))), c(4, 3))
})

test_that("numeric limits work on an axis of dates", {
  limits <- function(...) as.numeric(drawn(plot(...))$C_plot_window[[1]])
  days <- function(...) as.numeric(as.Date(c(...)))
  y <- draw_counts(100, 2)
  rownames(y) <- sprintf("%d-W%02d", 2015 + 0:99 %/% 53, 0:99 %% 53 + 1)
  fit <- poisar(y ~ own(1), common = TRUE)
  q <- predict(fit, h = 8, type = "quantile", nsim = 50, seed = 1)
  total <- predict(fit, h = 8, type = "total", nsim = 50, seed = 1)
  expected <- days("2016-11-28", "2017-01-16")
  for (x in list(q, total, fit, backtest(fit, every = 50))) {
    expect_equal(limits(x, xlim = range(q$time)), expected)
    expect_equal(limits(x, xlim = .Date(expected)), expected)
  }
  calls <- drawn(plot(backtest(fit, every = 50), xlim = .Date(expected)))
  panels <- lapply(calls[names(calls) == "C_plot_window"], function(call) as.numeric(call[[1]]))
  expect_equal(unname(panels), list(expected, expected))
  monthly <- poisar(ts(y[, 1], start = 2000, frequency = 12) ~ own(1))
  expected <- days("2003-01-01", "2005-01-01")
  expect_equal(limits(monthly, xlim = c(2003, 2005)), expected)
  expect_equal(limits(monthly, xlim = expected), expected)
  expect_equal(date_limits(c(2003, 2005), .POSIXct(0, "UTC")), .POSIXct(86400 * expected, "UTC"))
})

test_that("a forecast's plot accounts for every band, unit and group", {
  fit <- poisar(draw_counts(60, 10) ~ own(1), common = TRUE)
  words <- function(...) unname(trimws(texts(drawn(plot(...)))))
  expect_shown <- function(found, wanted) expect_equal(intersect(wanted, found), wanted)
  q <- predict(fit, h = 1, type = "quantile")
  expect_shown(words(q), c(
    "2.5 to 97.5%", "10 to 90%", "25 to 75%",
    "The first 4 of 10 units are shown. Choose others with `units`."
  ))
  expect_no_match(words(q, units = 1:2), "shown")
  expect_shown(
    words(predict(fit, h = 1, type = "quantile", probs = 1:19 / 20)),
    c("5 to 95% (widest of 9 bands)", "45 to 55% (narrowest)")
  )
  expect_shown(words(predict(fit, h = 1, type = "quantile", probs = 0.5)), "Median")
  groups <- predict(fit, h = 1, type = "total", by = letters[1:10])
  expect_shown(words(groups), "The first 9 of 10 groups are shown.")
})
