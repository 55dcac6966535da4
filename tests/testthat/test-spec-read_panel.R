months <- seq(as.Date("2015-01-01"), by = "month", length.out = 60)

dated_panel <- function() {
  `rownames<-`(draw_panel(60, 3, c(0.1, 0.2, 0.1, 0.3)), format(months))
}

long_frame <- function(y = dated_panel()) {
  data.frame(
    unit = rep(colnames(y), each = nrow(y)), month = months, event = c(y),
    x = c(noise(nrow(y), ncol(y)))
  )
}

fit_wide <- function(y) gab(y ~ own(1) + cross(1), common = TRUE)

fit_long <- function(data, formula = event ~ own(1) + cross(1) + x) {
  gab(formula, data, index = c("unit", "month"), common = TRUE)
}

test_that("every wide form gives the same fit, with its names", {
  for (package in c("zoo", "xts", "tibble", "data.table")) skip_if_not_installed(package)
  y <- dated_panel()
  expected <- fit_wide(y)
  frame <- data.frame(date = months, y, row.names = NULL)
  forms <- list(
    y == 1, y + 0, Matrix::Matrix(y, sparse = TRUE), Matrix::Matrix(y == 1, sparse = TRUE),
    zoo::zoo(y, months), xts::xts(y, months), as.data.frame(y), frame, tibble::as_tibble(frame),
    data.table::as.data.table(frame), ifelse(y == 1, " Yes", "NO "),
    ifelse(y == 1, "true", "FALSE"),
    transform(frame, date = as.integer(format(date, "%Y%m%d")))
  )
  for (form in forms) {
    expect_identical(fitted(fit_wide(form)), fitted(expected))
  }
  expect_identical(coef(fit_wide(ts(y, start = 2015, frequency = 12))), coef(expected))
  expect_message(newest_first <- fit_wide(frame[60:1, ]), "newest first")
  expect_identical(fitted(newest_first), fitted(expected))
})

test_that("long data in any order give the fit of wide data", {
  y <- dated_panel()
  x <- noise(60, 3)
  long <- long_frame()
  expected <- fitted(gab(y ~ own(1) + cross(1) + x, common = TRUE))
  shuffled <- long[withr::with_seed(1, sample(180)), ]
  expect_identical(fitted(fit_long(shuffled)), expected)
  expect_identical(
    fitted(fit_long(transform(shuffled, month = format(month, "%d %B %Y")))), expected
  )
  expect_error(fit_long(long[c(1:180, 7), ]), "u1 on 2015-07-01", class = "gab_error_duplicate")
  expect_error(gab(event ~ own(1), long), "`index`", class = "gab_error_duplicate")
  expect_error(
    fit_long(long, cbind(event, event, event) ~ own(1)), "one column",
    class = "gab_error_table"
  )
})

test_that("covariates follow a response that is put in order", {
  series <- long_frame()[1:60, ]
  expected <- coef(gab(event ~ own(1) + x, series[3:4]))
  expect_message(fit <- gab(event ~ own(1) + x, series[60:1, ]), "newest first")
  expect_identical(coef(fit), expected)
  expect_equal(rownames(fitted(fit)), format(months))
  longer <- ts(c(9, series$x, 9), start = c(2014, 12), frequency = 12)
  event <- ts(series$event, start = 2015, frequency = 12)
  expect_equal(coef(gab(event ~ own(1) + longer)), expected, ignore_attr = TRUE)
  expect_error(gab(event ~ window(longer, 2016)), class = "gab_error")
})

test_that("the printout says which label is the event", {
  y <- dated_panel()[, 1]
  state <- factor(c("paid", "late")[y + 1], c("paid", "late"))
  fit <- gab(state ~ own(1))
  expect_output(print(fit), "The event is \"late\"")
  expect_identical(coef(fit), coef(gab(y ~ own(1))))
  expect_equal(predict(fit, c("late", "late"))[2], sum(coef(fit)))
  expect_error(predict(fit, c("late", "lost")), "\"lost\"", class = "gab_error_value")
  expect_identical(coef(gab(factor(c("no", "yes")[y + 1], c("yes", "no")) ~ own(1))), coef(fit))
  expect_error(gab(as.character(state) ~ own(1)), "which is the event", class = "gab_error_value")
  expect_equal(forecast_loss(c("yes", "No"), 0.25), c(0.75, 0.25)^2)
})

test_that("numbers that became text are read back, and as a factor they get a warning", {
  long <- long_frame()
  long$x <- round(long$x, 2)
  long$x[70] <- NA
  expected <- coef(fit_long(long))
  text <- ifelse(is.na(long$x), "n/a", sub(".", ",", long$x, fixed = TRUE))
  expect_message(fit <- fit_long(transform(long, x = text)), "numbers, with \"n/a\" as missing")
  expect_identical(coef(fit), expected)
  long_factor <- transform(long, x = factor(text))
  expect_warning(suppressMessages(fit_long(long_factor)), class = "gab_warning_factor")
  expect_error(
    fit_long(transform(long, x = replace(text, 9, "oops"))), "oops.*row 9",
    class = "gab_error"
  )
  expect_named(coef(fit_long(transform(long, x = factor(rep(1:2, 90)))))[4], "x2")
})

test_that("what read.csv() leaves of a spreadsheet is cleaned away", {
  long <- long_frame()
  file <- withr::local_tempfile()
  write.csv(cbind(long, empty = ""), file)
  lines <- readLines(file)
  writeLines(c(sub("\"empty\"", "", lines[1]), lines[2:50], ",,,,,", lines[-(1:50)], ",,,,,"), file)
  expect_equal(coef(fit_long(read.csv(file))), coef(fit_long(long)))
  names(long)[1] <- "\ufeffunit"
  expect_identical(coef(fit_long(long)), coef(fit_long(long_frame())))
})

test_that("absent rows are late entry, exit and gaps", {
  y <- dated_panel()
  y[1:10, 2] <- y[41:60, 3] <- y[25, ] <- NA
  long <- long_frame(y)
  expect_message(
    fit <- fit_long(long[!is.na(long$event), ], event ~ own(1) + cross(1) + feedback(1)),
    "2017-01-01"
  )
  expect_equal(loglik(fit), oracle_loglik(y, coef(fit)))
  expect_equal(nobs(fit), sum(!is.na(y)) - 3)
  expect_equal(which(is.na(fitted(fit))), 61:70)
  expect_output(print(fit), "stay 50 periods on average\n3 outcomes missing")
  expect_equal(predict(fit, h = 1, type = "total")$mean, sum(predict(fit, h = 1)[1:2]))
  expect_equal(nobs(gab(train[, 1] ~ own(1))), 2767) # Weekends and holidays are no gaps.
})

test_that("a missing covariate costs its term, is carried forward, and is counted", {
  y <- dated_panel()[, 1]
  x <- replace(noise(60), c(1, 20, 21), NA)
  fit <- gab(y ~ own(1) + feedback(1) + x)
  filled <- replace(x, c(1, 20, 21), x[c(2, 19, 19)])
  expect_equal(loglik(fit), sum(oracle_terms(y, coef(fit), x = list(x = filled))[-(20:21)]))
  expect_output(print(fit), "2 outcomes left out for a missing covariate")
  expect_warning(
    predict(fit, list(y = 0:1, x = c(0, NA))), "carried",
    class = "gab_warning_covariate"
  )
})

test_that("NA in the first row of a lagged covariate loses nothing", {
  y <- dated_panel()[, 1]
  lagged <- c(NA, noise(59))
  fit <- gab(y ~ own(1) + lagged)
  expect_equal(nobs(fit), 59)
  expect_equal(
    coef(fit), coef(gab(y ~ own(1) + replace(lagged, 1, 0))),
    ignore_attr = TRUE, tolerance = 1e-6
  )
})

test_that("newdata is matched by unit, and must follow the sample", {
  long <- long_frame()
  fit <- fit_long(long[long$month < "2019-01-01", ])
  later <- long[long$month >= "2019-01-01", ]
  found <- predict(fit, later[36:1, ])
  expect_identical(
    found,
    predict(fit, list(event = dated_panel()[49:60, 3:1], x = unname(noise(60, 3)[49:60, 3:1])))
  )
  expect_equal(predict(fit, later[later$month == "2019-01-01", ]), found[1, , drop = FALSE])
  expect_equal(predict(fit, later[c("unit", "month", "x")], h = 2)[1, ], found[1, ])
  expect_equal(predict(fit, later[later$unit != "u2", ])[1, ], found[1, -2])
  by_unit <- gab(event ~ own(1) + x, long[long$month < "2019-01-01", ], c("unit", "month"))
  expect_error(
    predict(by_unit, transform(later, unit = sub("3", "9", unit))), "u9",
    class = "gab_error_mismatch"
  )
  expect_error(predict(fit, long), "48 rows overlap.*2015-01-01", class = "gab_error_newdata")

  wide <- fit_wide(dated_panel()[1:48, ])
  expect_message(skipping <- predict(wide, dated_panel()[51:60, ]), "skips 2 periods")
  with_gap <- dated_panel()[49:60, ]
  with_gap[1:2, ] <- NA
  expect_equal(skipping, predict(wide, with_gap)[-(1:2), ])
})

test_that("a one-row newdata works in each form", {
  fit <- gab(train[, 1:3] ~ own(1) + feedback(1))
  expected <- predict(fit, held_out[1:2, 1:3])[1, ]
  for (row in list(
    held_out[1, 1:3, drop = FALSE], held_out[1, 3:1], as.data.frame(held_out)[1, 1:3]
  )) {
    expect_equal(predict(fit, row)[1, ], expected)
  }
  expect_equal(dim(predict(gab(train[, 1] ~ own(1)), 1)), c(1, 1))
})

test_that("a panel passed transposed is caught", {
  expect_error(gab(t(train) ~ own(1)), "transposed", class = "gab_error_transposed")
  y <- draw_panel(200, 8, c(0.5, 0, 0, 0))
  for (form in list(t(y), unname(t(y)))) {
    expect_warning(
      suppressWarnings(gab(form ~ own(1)), "gab_warning_degenerate"),
      class = "gab_warning_transposed"
    )
  }
})

test_that("unit names with spaces, colons and accents stay text", {
  y <- `colnames<-`(dated_panel(), c("S\u00e3o Paulo", "a:b {c}", "007"))
  fit <- gab(y ~ own(1), fixed = c("a:b {c}:alpha1" = 0.1))
  expect_equal(
    names(coef(fit))[c(1, 4, 5)], c("S\u00e3o Paulo:omega", "a:b {c}:alpha1", "007:omega")
  )
  expect_equal(coef(fit)[[4]], 0.1)
  expect_equal(colnames(fitted(fit_long(long_frame(y)), units = "007")), "007")
  expect_error(gab(replace(y, 61, 3) ~ own(1)), "a:b {c}", fixed = TRUE)
})

test_that("a bad value in a sparse panel is located", {
  y <- Matrix::Matrix(replace(dated_panel(), 65, 2), sparse = TRUE)
  expect_error(gab(y ~ own(1)), "2, for u2 on 2015-05-01", class = "gab_error_value")
  expect_identical(coef(poisar(y ~ own(1))), coef(poisar(as.matrix(y) ~ own(1))))
})

test_that("a response that the data lack is explained", {
  series <- long_frame()[1:60, 3:4]
  expect_error(gab(Event ~ own(1), series), "columns are `event` and `x`", class = "gab_error")
  unsplit <- read.csv(text = "month;event\n1;0\n2;1")
  expect_error(gab(event ~ own(1), unsplit), "separator", class = "gab_error_table")
  fit <- gab(event ~ own(1), series)
  expect_error(predict(fit, data.frame(x = 1)), "`event`", class = "gab_error_newdata")
})
