test_that("numbers that became text are numbers again", {
  expect_identical(read_text(c("1,5", " n/a", "-0,25\u00a0", ""), "x"), c(1.5, NA, -0.25, NA))
  expect_identical(read_text(c("1,234.5", "2e3", ".5", "50%"), "x"), c(1234.5, 2000, 0.5, 0.5))
  expect_identical(read_text(c("1.234,5", "7"), "x"), c(1234.5, 7))
  expect_identical(read_text(c("1.234", "7"), "x"), c(1.234, 7))
  expect_identical(as_table(factor(c("0,5", "n/a", "2", "1")), "x")$values[, 1], c(0.5, NA, 2, 1))
})

test_that("numbers that could be misread are an error", {
  expect_error(read_text(c("1,234", "12"), "x"), "thousands", class = "gab_error_value")
  expect_error(read_text(c("1,5", "1.5"), "x"), "decimal marks", class = "gab_error_value")
  expect_error(read_text(c("1", "2", "tbc"), "x"), "\"tbc\", in row 3", class = "gab_error_value")
})

test_that("logical values are read in any case", {
  data <- data.frame(A = c(TRUE, FALSE, NA), B = c(" true", "N/A", "False"))
  expect_identical(as_table(data, "x")$values[, "B"], c(TRUE, NA, FALSE))
})

test_that("labels are trimmed and otherwise left alone", {
  table <- as_table(data.frame(A = c("Yes ", "no", ""), B = NA), "x")
  expect_identical(table$values, cbind(A = c("Yes", "no", NA), B = NA))
  expect_null(table$levels)
})

test_that("factors keep the order of their levels", {
  table <- as_table(factor(c("2", "1"), levels = c("2", "1")), "x")
  expect_identical(table$values[, 1], c("2", "1"))
  expect_identical(table$levels, c("2", "1"))
  expect_null(table$units)

  data <- data.frame(A = c("yes", "yes", "yes"), B = c("yes", "", "no"), stringsAsFactors = TRUE)
  expect_identical(as_table(data, "x")$levels, c("no", "yes"))
})
