# Messages about tables of outcomes, and about long data.

counts <- draw_counts(40, 3)
days <- as.Date("2023-01-02") + 0:39
long <- data.frame(id = rep(c("a", "b", "c"), each = 40), t = 1:40, y = c(counts))
fit_wide <- function(y) poisar(y ~ 1, common = TRUE)
fit_long <- function(data, index = c("id", "t"), ...) poisar(y ~ 1, data, index, common = TRUE, ...)

test_that("wide data of the wrong shape", {
  dated <- `rownames<-`(counts, format(days))
  nested <- data.frame(a = 1:3, b = I(list(1, 2, 3)))
  unsplit <- utils::read.csv(text = c("date;a;b", "2023-01;0;1", "2023-02;2;0"))
  exported <- data.frame(X = 1:40, counts)
  expect_snapshot({
    show_conditions(fit_wide(array(0, c(2, 2, 2))))
    show_conditions(fit_wide(counts[0, ]))
    show_conditions(fit_wide(counts[, c(1, 1, 2)]))
    show_conditions(fit_wide(t(dated)))
    show_conditions(fit_wide(nested))
    show_conditions(fit_wide(unsplit))
    show_conditions(fit_wide(exported))
  })
})

test_that("a table that is too large", {
  returns <- Matrix::sparseMatrix(1, 1, dims = c(1e5, 1e4))
  expect_snapshot({
    show_conditions(tail_events(returns))
  })
})

test_that("outcomes that are not events or counts", {
  events <- `rownames<-`(draw_panel(40, 3), format(days))
  answers <- rep(c("no", "yes"), 10)
  fit <- gab(answers ~ 1)
  expect_snapshot({
    show_conditions(gab(replace(events, 45, 2) ~ 1))
    show_conditions(gab(c(0, 0.25, 0.5, 1) ~ 1))
    show_conditions(gab(c(-1, 1, 1, -1) ~ 1))
    show_conditions(fit_wide(replace(counts, 45, -1)))
    show_conditions(gab(c("up", "down", "up") ~ 1))
    show_conditions(predict(fit, c("yes", "maybe")))
  })
})

test_that("text that cannot be read as numbers", {
  expect_snapshot({
    show_conditions(fit_wide(data.frame(a = c("1", "2", "tbc"), b = c("0", "4", "1"))))
    show_conditions(fit_wide(c("1,5", "1.5")))
    show_conditions(fit_wide(c("1,234", "12")))
  })
})

test_that("outcomes that look like something else", {
  expect_snapshot({
    show_conditions(fit_wide(cbind(dead = counts[, 1], alive = 30 - counts[, 1])))
    show_conditions(fit_wide(cbind(counts, All = rowSums(counts))))
    show_conditions(fit_wide(rbind(counts, colSums(counts))))
    show_conditions(fit_wide(apply(counts, 2, cumsum)))
  })
})

test_that("a faulty index", {
  expect_snapshot({
    show_conditions(fit_long(as.list(long)))
    show_conditions(fit_long(long, "id"))
    show_conditions(fit_long(long, c("id", "date")))
    show_conditions(fit_long(long[0, ]))
    show_conditions(fit_long(transform(long, id = replace(id, 4, NA))))
    show_conditions(fit_long(long[c(1:120, 45), ]))
  })
})

test_that("long data that look like something else", {
  misspelt <- transform(long, id = replace(id, 45, "B"), y = replace(y, 1, 0))
  expect_snapshot({
    show_conditions(fit_long(misspelt))
    show_conditions(poisar(y ~ 1, long))
    show_conditions(poisar(y ~ 1, long[c("t", "y")]))
  })
})

test_that("event lists", {
  listed <- transform(long, x = noise(120))[long$y > 1, ]
  expect_snapshot({
    show_conditions(fit_long(listed, absent = 1))
    show_conditions(poisar(y ~ 1, listed, absent = 0))
    show_conditions(fit_long(listed))
    show_conditions(fit_long(listed, absent = 0))
    show_conditions(poisar(y ~ x, listed, c("id", "t"), common = TRUE, absent = 0))
  })
})

test_that("absorbing events", {
  loans <- data.frame(loan = rep(c("a", "b"), each = 4), month = 1:4, default = 1:8 == 3)
  spells <- data.frame(loan = 1:12, month = 1:4, default = 1:12 %% 3 == 0)
  expect_snapshot({
    show_conditions(fit_loans(default ~ 1, loans))
    show_conditions(fit_loans(default ~ 1, spells))
  })
})

test_that("a pdata.frame that has lost its index", {
  skip_if_not_installed("plm")
  panel <- plm::pdata.frame(long, c("id", "t"), drop.index = TRUE, row.names = FALSE)
  # Other packages filter the rows in this way, and leave the index as it was.
  filtered <- structure(
    list(y = long$y[1:100]),
    row.names = 1:100, class = class(panel), index = attr(panel, "index")
  )
  expect_snapshot({
    show_conditions(poisar(y ~ 1, panel, common = TRUE))
    show_conditions(poisar(y ~ 1, filtered, common = TRUE))
  })
})

test_that("data whose package is not installed", {
  series <- structure(counts, index = days, class = "zoo")
  large <- structure(c(0, 0, 0), class = "integer64")
  # A copy of the private function `f` that finds no package.
  without_packages <- function(f) {
    mask <- list(requireNamespace = function(...) FALSE)
    environment(f) <- list2env(mask, parent = environment(f))
    f
  }
  expect_snapshot({
    show_conditions(without_packages(zoo_index)(series, "y"))
    show_conditions(without_packages(plain_values)(large))
  })
})
