read_sheet <- function(..., reader = utils::read.csv) {
  suppressMessages(as_table(reader(text = paste0(c(...), "\n", collapse = "")), "x"))
}

clean <- read_sheet("date,A,B", "2023-01-30,0,1", "2023-01-31,1,", "2023-02-01,0,0")
kept <- c("values", "units", "time", "labels")

test_that("a spreadsheet's leftovers do not change the table", {
  variants <- list(
    c("date,A,,B,", "2023-01-30,0,,1,", ",,,,", "2023-01-31,1,,,", "2023-02-01,0,,0,", ",,,,"),
    c(",date,A,B", "1,2023-01-30,0,1", "2,2023-01-31,1,", "7,2023-02-01,0,0"),
    c(",A,B", "2023-01-30,0,1", "2023-01-31,1,", "2023-02-01,0,0"),
    c("Date,A,B", "2/1/2023,0,0", "1/31/2023,1,n/a", "1/30/2023,0, 1"),
    c("A,B,stamp", "0,1,20230130", "1,#N/A,20230131", "0,0,20230201")
  )
  for (lines in variants) {
    expect_equal(read_sheet(lines)[kept], clean[kept], info = lines[1])
  }
  expect_identical(read_sheet(variants[[1]])$rows, c(1L, 3L, 4L))

  skip_if_not_installed("data.table")
  for (lines in variants) {
    expect_equal(read_sheet(lines, reader = data.table::fread)[kept], clean[kept], info = lines[1])
  }
})

test_that("a byte-order mark is not part of a name", {
  for (mark in c("\ufeff", "\u00ef..", "X.U.FEFF.")) {
    data <- stats::setNames(data.frame(0:1, 1:0), c(paste0(mark, "A"), "B"))
    expect_identical(as_table(data, "x")$units, c("A", "B"))
  }
})

test_that("a column of row names is dropped with a message", {
  data <- data.frame(X = 1:3, A = c(0, 1, 0))
  expect_message(table <- as_table(data, "x"), class = "gab_message_row_names")
  expect_identical(table$units, "A")
  expect_identical(read_sheet(",A", "mon,0", "tue,1", "wed,0")$labels, c("mon", "tue", "wed"))
  expect_identical(read_sheet(",A", "2001,0", "2002,1", "2003,0")$time, c(2001, 2002, 2003))
})

test_that("units are not mistaken for leftovers or for time", {
  data <- data.frame(X = c(0, 1, 0), `T` = c(1, 0, 0), DAY = c(0.1, 0.2, 0.3), late = NA)
  expect_identical(as_table(data, "x")$units, names(data))
  expect_identical(as_table(data[1, ], "x")$units, names(data))
  expect_length(as_table(as.data.frame(cbind(c(2, 5, 9), NA)), "x")$units, 2)
})

test_that("without a time column, a blank row is a period", {
  expect_identical(read_sheet("A,B", "0,1", ",", "1,0")$rows, 1:3)
})

test_that("a faulty frame gets an error that names the place", {
  expect_error(read_sheet("date,A", ",", "2023-01-30,0", ",1"), "row 3", class = "gab_error_time")
  expect_error(read_sheet("date,month,A", "2023-01-05,1,0"), "`date` and `month`")
  expect_error(read_sheet("date,firm,y", "2023-01,a,0", "2023-01,b,1"), "`index`")
  expect_error(read_sheet("A,note", "0,fine", "1,"), "column note", class = "gab_error_value")
  expect_error(read_sheet("date;A", "2023-01;0"), "separator", class = "gab_error_table")
  expect_error(as_table(data.frame(A = I(list(1, 2))), "x"), "`A`", class = "gab_error_table")
})
