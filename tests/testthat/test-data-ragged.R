test_that("a ragged matrix is indexed as the matrix that it stands for", {
  withr::local_seed(1)
  for (extended in c(FALSE, TRUE)) {
    first <- sample(0:5, 9, TRUE)
    size <- sample(5, 9, TRUE)
    x <- new_ragged(runif(sum(size)), first, size, 10, extended)
    plain <- mapply(function(values, first) {
      place <- 1:10 - first
      values[if (extended) pmin(pmax(place, 1), length(values)) else replace(place, place < 1, NA)]
    }, unname(split(x$value, rep(1:9, size))), first)
    expect_identical(as.matrix(x), plain)
    for (rows in list(1:10, 3:6, 9:10, c(7, 2), -(1:4))) {
      expect_identical(as.matrix(x[rows, c(4, 1, 9), drop = FALSE]), plain[rows, c(4, 1, 9)])
    }
    expect_identical(x[5, ], plain[5, ])
  }
})

test_that("long data give the fit and the forecasts of the same panel in wide form", {
  book <- draw_loans(60, 50, rate = 0.05, term = 40)
  units <- sort(unique(book$loan))
  wide <- function(x) {
    cells <- matrix(NA_real_, 50, length(units), dimnames = list(NULL, units))
    replace(cells, cbind(book$month, match(book$loan, units)), x)
  }
  book$y <- withr::with_seed(1, rpois(nrow(book), 1 + book$x))
  formulas <- list(
    y ~ own(1:2) + cross(1) + feedback(1) + x, y ~ decay(own(1)) + lag(x, 1) + ltv,
    y ~ own(1) + cross(1, of = "p"), y ~ nonlinear(a * sqrt(y), c(a = 0.1), 0, 0.9)
  )
  for (formula in formulas) {
    quietly <- function(code) suppressMessages(suppressWarnings(code))
    long <- quietly(poisar(formula, book, c("loan", "month"), common = TRUE, shocks = "common"))
    data <- lapply(book[c("y", "x", "ltv")], wide)
    dense <- quietly(poisar(formula, data, common = TRUE, shocks = "common"))
    expect_true(is_ragged(long$panel$y))
    expect_equal(c(logLik(long), long$rho), c(logLik(dense), dense$rho), tolerance = 1e-6)
    seen <- !is.na(data$y)
    expect_equal(fitted(long)[seen], fitted(dense)[seen], tolerance = 1e-3)
    cells <- cbind(book$month, match(book$loan, units))
    expect_equal(residuals(long, shape = "long"), unname(residuals(long)[cells]))
  }
})

test_that("a fit's size follows its rows, not its periods", {
  book <- draw_loans(2000, 20, term = 4)
  spread <- transform(book, month = month + 20 * (loan %% 10))
  sizes <- vapply(list(book, spread), function(data) {
    as.numeric(object.size(fit_loans(default ~ ltv + x, data)))
  }, 0)
  expect_lt(sizes[2], 1.1 * sizes[1])
})
