loans <- expand.grid(
  quarter = c("Q4 2022", "Q1 2023", "Q2 2023"), firm = c("Caf\u00e9 SA", "a:b", "B"),
  stringsAsFactors = FALSE
)
index <- c("firm", "quarter")

test_that("the layout finds each pair's row, in any row order", {
  withr::local_seed(1)
  for (data in list(loans, loans[sample(9), ], loans[sample(9, 7), ])) {
    layout <- long_layout(data, index)
    expect_identical(layout$units, c("B", "Caf\u00e9 SA", "a:b"))
    expect_identical(layout$labels, c("2022-Q4", "2023-Q1", "2023-Q2"))
    pairs <- outer(c("Q4 2022", "Q1 2023", "Q2 2023"), layout$units, paste)
    expected <- matrix(match(pairs, paste(data$quarter, data$firm)), 3)
    expect_identical(as.matrix(layout$rows), expected)
  }
})

test_that("numbered units sort as numbers, and factors by their levels", {
  data <- data.frame(id = c(100000, 9, 10), t = 1)
  expect_identical(long_layout(data, c("id", "t"))$units, c("9", "10", "100000"))
  data$id <- factor(c("x", "z", "y"), levels = c("z", "unused", "y", "x"))
  expect_identical(long_layout(data, c("id", "t"))$units, c("z", "y", "x"))
})

test_that("a period that no unit has is a gap", {
  data <- data.frame(id = "a", year = c(2004, 2001, 2002))
  expect_message(layout <- long_layout(data, c("id", "year")), "2003", class = "gab_message_gaps")
  expect_identical(layout$rows, matrix(c(2L, 3L, NA, 1L)))
})

test_that("blank rows, stray spaces and a byte-order mark are passed over", {
  data <- utils::read.csv(text = "id,t,y\na,1,0\n,,\na ,2,1\n")
  names(data)[1] <- "\ufeffid"
  expect_identical(long_layout(data, c("id", "t"))$rows, matrix(c(1L, 3L)))
})

test_that("a duplicated pair is named", {
  expect_error(
    long_layout(loans[c(1:9, 8), ], index),
    "for B on 2023-Q1, in rows 8 and 10",
    class = "gab_error_duplicate"
  )
})

test_that("a faulty index is refused", {
  expect_error(long_layout(loans, "firm"), class = "gab_error_index")
  expect_error(long_layout(loans, c("firm", "date")), "`date`", class = "gab_error_index")
  expect_error(long_layout(as.matrix(loans), index), class = "gab_error_index")
  expect_error(long_layout(loans, rev(index)), "data\\$firm", class = "gab_error_time")
  expect_error(long_layout(loans[0, ], index), class = "gab_error_table")
  loans$firm[4] <- NA
  expect_error(long_layout(loans, index), "1 row: 4", class = "gab_error_index")
})

test_that("a layout holds only the spans, and one too large to hold is refused", {
  data <- data.frame(id = 1:30000, t = 1:30000)
  expect_length(cell_values(long_layout(data, c("id", "t"))$rows), 30000)
  expect_error(long_layout(data, c("id", "t"), zeros = TRUE), class = "gab_error_limit")
})

test_that("a misspelt unit is pointed out, and a short stay is not", {
  data <- data.frame(unit = rep(c("Alpha", "Beta"), each = 5), time = 1:5)
  layout <- function(row, unit) {
    data$unit[row] <- unit
    long_layout(data, c("unit", "time"))
  }
  expect_warning(layout(1:2, "alpha."), "alpha", class = "gab_warning_units")
  expect_warning(layout(8, "<b>Beta"), "\"<b>Beta\" and \"Beta\"", class = "gab_warning_units")
  expect_no_warning(layout(10, "Gamma"))
  expect_no_warning(layout(8, "Beta 2"))
})
