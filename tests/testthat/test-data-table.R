days <- as.Date("2023-01-30") + 0:3
events <- matrix(c(0L, 1L, 1L, 0L, 1L, 0L, 0L, 0L), 4, dimnames = list(format(days), c("A", "T")))

expect_events <- function(x) {
  table <- as_table(x, "x")
  testthat::expect_equal(as.matrix(table$values) + 0, events, ignore_attr = "dimnames")
  testthat::expect_equal(
    table[c("units", "time", "labels")],
    list(units = colnames(events), time = days, labels = rownames(events))
  )
}

test_that("base R's forms give one table", {
  expect_events(events)
  expect_events(events == 1)
  expect_events(as.table(events))
  expect_events(as.data.frame(events))
  expect_events(data.frame(events, when = days, row.names = NULL))
  expect_events(cbind(when = format(days), `rownames<-`(events, NULL)))
  expect_events(Matrix::Matrix(events, sparse = FALSE))
  expect_events(Matrix::Matrix(events == 1, sparse = TRUE))
})

test_that("zoo and xts give the same table", {
  skip_if_not_installed("xts")
  expect_events(zoo::zoo(events, days))
  expect_events(xts::xts(events, days))
  expect_events(xts::xts(events, as.POSIXct(format(days), tz = "Asia/Tokyo")))
  expect_equal(as_table(zoo::zoo(0:1, zoo::as.yearmon(2023 + 0:1 / 12)), "x")$labels[2], "2023-02")
  expect_equal(as_table(xts::xts(0:1, zoo::as.yearqtr(2023 + 0:1 / 4)), "x")$labels[2], "2023-Q2")
})

test_that("tibbles and data.tables give the same table", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  expect_events(tibble::as_tibble(events, rownames = "date"))
  expect_events(data.table::data.table(on = data.table::as.IDate(days), events))
})

test_that("vectors and ts are one column", {
  table <- as_table(c(0, 1), "x")
  expect_identical(table$values, matrix(c(0, 1)))
  expect_null(c(table$units, table$time, table$labels))
  expect_equal(as_table(events[, 1], "x")$time, days)
  expect_equal(as_table(c(b = 0, a = 1), "x")$labels, c("b", "a"))
  expect_equal(as_table(AirPassengers, "x")$labels[c(1, 144)], c("1949-01", "1960-12"))
  expect_equal(as_table(UKgas, "x")$labels[2], "1960-Q2")
  expect_equal(as_table(EuStockMarkets, "x")$time, as.numeric(time(EuStockMarkets)))
})

test_that("a clean matrix is not copied", {
  skip_if_not(capabilities("profmem"))
  x <- events + 0L
  withr::defer(untracemem(x))
  expect_identical(tracemem(as_table(x, "x")$values), tracemem(x))
})

test_that("a sparse matrix stays sparse when it is sorted and gaps are inserted", {
  x <- Matrix::sparseMatrix(1:3, 1:3, dims = c(3, 1e4), dimnames = list(c(2004, 2002, 2001), NULL))
  values <- suppressMessages(as_table(x, "x"))$values
  expect_s4_class(values, "dgCMatrix")
  expect_equal(unname(as.matrix(values[, 1:3])), rbind(c(0, 0, 1), c(0, 1, 0), NA, c(1, 0, 0)))
})

test_that("what is not a table of periods by units is refused", {
  expect_error(as_table(list(1, 2), "x"), "`x` must be", class = "gab_error_table")
  expect_error(as_table(NULL, "x"), class = "gab_error_table")
  expect_error(as_table(days, "x"), class = "gab_error_table")
  expect_error(as_table(array(0, c(2, 2, 2)), "x"), class = "gab_error_table")
  expect_error(as_table(events[0, ], "x"), "0 rows", class = "gab_error_table")
  expect_error(as_table(data.frame(), "x"), class = "gab_error_table")
  expect_error(as_table(data.frame(days), "x"), "0 columns", class = "gab_error_table")
  expect_error(as_table(events[, c(1, 1)], "x"), "named A", class = "gab_error_duplicate")
  expect_error(as_table(t(events), "x"), class = "gab_error_transposed")
  expect_error(as_table(data.frame(t(events)), "x"), class = "gab_error_transposed")
})

test_that("a table too large to be dense is refused", {
  table <- as_table(Matrix::sparseMatrix(1, 1, dims = c(1e5, 1e4)), "x")
  expect_error(table_numbers(table, "x"), class = "gab_error_limit")
})
