cohorts <- draw_sized(40, 3)
rows <- transform(as_long(cohorts), w = 1, t = t + 2000)

# The rows with one value changed, for u2 in 2005.
changed <- function(column, value) {
  rows[rows$id == "u2" & rows$t == 2005, column] <- value
  rows
}

fit_events <- function(data, ...) gab(y ~ own(1), data, c("id", "t"), common = TRUE, ...)

fit_counts <- function(data, ...) poisar(y ~ own(1), data, c("id", "t"), common = TRUE, ...)

test_that("a bad size or weight is refused, with its unit and period", {
  refused <- function(call, cause) {
    expect_error(call, paste0("(?s)", cause, ".*u2.*2005"), perl = TRUE, class = "gab_error")
  }
  refused(fit_events(changed("y", 5000), trials = n), "more events than trials")
  for (value in c(-1, 100.5, Inf, 3e9)) {
    refused(fit_events(changed("n", value), trials = n), "whole")
  }
  refused(fit_events(changed("n", NA), trials = n), "observed")
  refused(fit_counts(changed("n", -1), exposure = n), "not negative")
  refused(fit_counts(changed("n", 0), exposure = n), "exposure is 0")
  refused(fit_counts(changed("w", -1), weights = w), "not negative")
  refused(fit_counts(changed("w", NA), weights = w), "observed")
})

test_that("numbers stored as text are read, and other text is refused with its row", {
  text <- transform(rows, n = format(n * 10, big.mark = ",", nsmall = 1))
  expected <- fit_events(rows, trials = n * 10)
  fit <- fit_events(text, trials = n)
  expect_equal(coef(fit), coef(expected))
  expect_equal(predict(fit, h = 1, type = "total"), predict(expected, h = 1, type = "total"))
  later <- function(data) transform(data[data$t == 2040, ], t = 2041)
  expect_equal(logLik(advance(fit, later(text))), logLik(advance(expected, later(rows))))
  expect_error(fit_counts(changed("w", "#DIV/0!"), weights = w), "`w`.*#DIV/0!.*row 45")
  expect_error(fit_counts(changed("w", "n/a"), weights = w), "NA, for u2 in period 2005")
  unsplit <- data.frame(id.t.y.n = do.call(paste, c(rows, sep = ";")))
  expect_error(fit_events(unsplit, trials = n), "wrong separator", class = "gab_error_table")
})

test_that("a value of the wrong type or length is refused", {
  expect_error(fit_events(rows, trials = id), "must be numbers", class = "gab_error_argument")
  expect_error(fit_events(rows, trials = 1:7), "7 values", class = "gab_error_argument")
  expect_error(fit_counts(rows, subset = c(1, 1)), "`weights`", class = "gab_error_argument")
  expect_error(fit_counts(rows, subset = t > 3000), "no rows", class = "gab_error_argument")
  expect_error(fit_counts(rows, weights = 0), class = "gab_error")
})

test_that("a response of proportions or counts points to trials", {
  shares <- transform(rows, y = y / n)
  expect_error(fit_events(shares), "`trials`", class = "gab_error")
  expect_error(fit_events(shares, weights = n), "`trials`", class = "gab_error")
  expect_error(fit_events(shares, trials = n), "`trials`", class = "gab_error")
  expect_error(fit_events(rows), "`trials`", class = "gab_error")
})

test_that("a row of size 0 is an absent row", {
  empty <- changed(c("y", "n"), 0)
  absent <- empty[empty$n > 0, ]
  formula <- y ~ own(1) + cross(1) + feedback(1)
  for (family in c("binomial", "poisson")) {
    fits <- lapply(list(empty, absent), function(data) {
      quietly(fit_sized(formula, data, family = family, index = c("id", "t")))
    })
    expect_equal(logLik(fits[[1]]), logLik(fits[[2]]))
    expect_equal(nobs(fits[[1]]), 3 * 39 - 1)
    expect_equal(predict(fits[[1]], h = 2), predict(fits[[2]], h = 2))
  }
})

test_that("a row of weight 0 is out of the likelihood, and still feeds its unit's lag", {
  zero <- fit_counts(changed("w", 0), weights = w)
  expect_equal(logLik(zero), logLik(fit_counts(rows, subset = id != "u2" | t != 2005)))
})

test_that("a list of events takes each unit's size from the rows that it has", {
  data <- draw_sized(60, 3, family = "poisson", size = 10)
  data$n[] <- rep(c(5, 10, 20), each = 60)
  whole <- as_long(data)
  events <- whole[whole$y > 0 | whole$t %in% c(1, 60), ]
  fit <- quietly(fit_counts(events, exposure = n, absent = 0))
  expect_equal(logLik(fit), logLik(fit_counts(whole, exposure = n)))
})

test_that("a sparse response takes sizes", {
  sparse <- list(y = Matrix::Matrix(cohorts$y, sparse = TRUE), n = cohorts$n)
  for (family in c("binomial", "poisson")) {
    fits <- lapply(list(sparse, cohorts), fit_sized, formula = y ~ cross(1), family = family)
    expect_equal(logLik(fits[[1]]), logLik(fits[[2]]))
  }
})

test_that("future data without sizes that change over time keep the last sizes, and say so", {
  last <- rows[rows$t == max(rows$t), ]
  future <- data.frame(id = last$id, t = last$t + 1, n = last$n)
  misspelt <- stats::setNames(future, c("id", "t", "N"))
  for (fit in list(fit_events(rows, trials = n), fit_counts(rows, exposure = n))) {
    total <- function(...) predict(fit, ..., h = 1, type = "total")$mean
    expect_message(kept <- total(misspelt), "lacks `n`", class = "gab_message_newdata")
    expect_equal(expect_silent(total(future)), kept)
    expect_equal(expect_silent(total()), kept)
    expect_message(simulate(fit, newdata = misspelt, h = 1, seed = 1), "lacks `n`")
  }
  expect_silent(predict(fit_counts(rows, exposure = 100), misspelt, h = 1))
})
