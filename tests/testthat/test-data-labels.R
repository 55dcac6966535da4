y <- draw_counts(60, 4)
W <- ring(4)
W[1, 2] <- 5
long <- function(ids) data.frame(id = rep(ids, each = 60), t = 1:60, y = c(y))
fit_long <- function(formula, data) poisar(formula, data, c("id", "t"), common = TRUE)
expected <- loglik(poisar(y ~ net(W), common = TRUE))
through_csv <- function(W, ...) utils::read.csv(text = capture.output(utils::write.csv(W)), ...)

test_that("labels match as they are, then as numbers, then as headings, and never ambiguously", {
  expect_equal(match_labels(c("100000", "7", "New York"), c("New.York", "X007", "1e+05")), 3:1)
  expect_equal(match_labels(c("1", "01"), c("01", "1")), 2:1)
  expect_equal(match_labels("1", c("01", "001")), NA_integer_)
  expect_equal(match_labels(c("a b", "a-b"), "a.b"), c(NA_integer_, NA))
  expect_equal(match_labels("1234567890123456789", "1234567890123456788"), NA_integer_)
})

test_that("a network survives a CSV file, whatever its labels", {
  for (ids in list(4:1 * 1e5, c(101, 99, 7, 1e3), c("New York", "St. Louis", "a-b", "01001"))) {
    named <- `dimnames<-`(W, list(ids, ids))
    for (links in list(named, through_csv(named), through_csv(named, row.names = 1))) {
      expect_equal(loglik(expect_silent(fit_long(y ~ net(links), long(ids)))), expected)
    }
  }
  links <- through_csv(unname(W), row.names = 1)
  expect_equal(loglik(poisar(y ~ net(links), common = TRUE)), expected)
})

test_that("groups, weights and new units are matched in the same way", {
  ids <- 1:4 * 1e5
  fit <- fit_long(y ~ own(1), long(ids))
  spelt <- setNames(4:1, rev(ids))
  means <- predict(fit, h = 1)
  expect_equal(predict(fit, h = 1, type = "total", weights = spelt)$mean, sum(1:4 * means))
  expect_equal(predict(fit, h = 1, type = "total", by = spelt)$mean, c(means))
  later <- utils::read.csv(text = c("200000,100000", "3,4", "0,1"))
  expect_equal(predict(fit, later)[1, ], means[1, 1:2])
})

test_that("integer64 labels above 2^53 stay apart, and match their text", {
  skip_if_not_installed("bit64")
  ids <- bit64::as.integer64("1234567890123456789") + 0:3
  links <- `dimnames<-`(W, rep(list(as.character(ids)), 2))
  fit <- fit_long(y ~ net(links), long(ids))
  expect_equal(fit$units, as.character(ids))
  expect_equal(loglik(fit), expected)
})

test_that("spdep's neighbours and weights are networks", {
  # The layout of spdep's classes, which is slow to install.
  links <- apply(W > 0, 1, which, simplify = FALSE)
  nb <- structure(unname(links), class = "nb", region.id = rownames(W))
  weights <- lapply(1:4, function(i) W[i, links[[i]]])
  listw <- structure(list(neighbours = nb, weights = weights), class = c("listw", "nb"))
  expect_equal(loglik(poisar(y ~ net(listw), common = TRUE)), expected)
  linked <- W > 0
  expect_equal(loglik(poisar(y ~ net(nb))), loglik(poisar(y ~ net(linked))))
  nb[[3]] <- 0L
  expect_message(poisar(y ~ net(nb), common = TRUE), "for u3", class = "gab_message_isolated")
  nb[[3]] <- 9L
  expect_error(poisar(y ~ net(nb)), "`nb`", class = "gab_error_network")
})

test_that("what has no names is not matched to the sorted units of long data in silence", {
  links <- unname(W)
  groups <- c(1, 1, 2, 2)
  unsorted <- long(c("d", "c", "a", "b"))
  for (formula in c(y ~ net(links), y ~ cross(by = groups))) {
    expect_message(fit_long(formula, unsorted), "a, b, c and d", class = "gab_message_order")
    expect_silent(fit_long(formula, long(letters[1:4])))
  }
})

test_that("levels that differ only in case or spacing are pointed out", {
  d <- long(1:4)
  d$area <- replace(rep(c("old town", "port"), 120), 5, "Oldtown")
  expect_warning(fit_long(y ~ area, d), "\"old town\".*\"Oldtown\"|\"Oldtown\".*\"old town\"")
  d$area <- rep(c("north", "North", "south", "south"), each = 60)
  expect_warning(fit_long(y ~ cross(by = area), d), class = "gab_warning_labels")
})

test_that("a network's file may have what a spreadsheet leaves behind", {
  lines <- capture.output(utils::write.csv(W))
  links <- utils::read.csv(text = c(paste0(lines, ","), ",,,,,"))
  expect_equal(loglik(poisar(y ~ net(links), common = TRUE)), expected)
  links <- utils::read.csv(text = gsub(",", ";", lines))
  expect_error(poisar(y ~ net(links)), "separator", class = "gab_error_table")
  links <- utils::read.csv(text = sub(",5,", ",#REF!,", lines))
  expect_error(poisar(y ~ net(links)), "#REF!.*row 1 of column u2", class = "gab_error_value")
})

test_that("a stray spelling of a unit, and negative numbers in brackets, are not misread", {
  d <- long(c("oak", "elm", "yew", "ash"))
  d$x <- sub("-(.*)", "(\\1)", round(noise(240) - 0.2, 2))
  expect_error(fit_long(y ~ x, d), "`x` mixes numbers with text", class = "gab_error_value")
  d$id[61] <- "<b>elm</b>"
  expect_warning(suppressMessages(fit_long(y ~ 1, d)), "<b>elm</b>", class = "gab_warning_units")
})
