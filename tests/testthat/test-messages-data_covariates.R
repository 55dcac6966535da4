# Messages about covariates, groups and networks.

y <- draw_counts(40, 4)
long <- data.frame(id = rep(colnames(y), each = 40), t = 1:40, y = c(y))
fit_long <- function(formula, data) poisar(formula, data, c("id", "t"), "log", common = TRUE)
fit_network <- function(W) poisar(y ~ net(W), link = "log", common = TRUE)

test_that("covariates that are text", {
  with_x <- function(x) fit_long(y ~ x, data.frame(long, x))
  numbers <- data.frame(y = y[1:20, 1] + 1, x = factor(rep(1:10 / 4, 2)))
  expect_snapshot({
    show_conditions(with_x(c("1.5", "2", "0.5", "3")))
    show_conditions(with_x(c("true", "false", "false", "true")))
    show_conditions(with_x(c("north", "south", "north", "n/a")))
    show_conditions(with_x(c("north", "North", "south", "south")))
    show_conditions(poisar(y ~ x, numbers, link = "log"))
  })
})

test_that("covariates that do not match the response", {
  days <- format(as.Date("2023-01-02") + 0:39)
  dated <- `rownames<-`(y, days)
  monthly <- `rownames<-`(y[1:2, ], c("2023-01", "2023-02"))
  fit_on <- function(y, x) poisar(y ~ x, link = "log", common = TRUE)
  x <- stats::setNames(noise(40), days)
  expect_snapshot({
    show_conditions(fit_on(dated, x[1:36]))
    show_conditions(fit_on(monthly, x))
    show_conditions(fit_on(y, `colnames<-`(noise(40, 4), c("u1", "u2", "u3", "other"))))
  })
})

test_that("covariates in new data", {
  long$size <- rep(c(1, 2, 4, 3), each = 40)
  fit <- fit_long(y ~ size, long)
  later <- data.frame(id = c("u1", "u5"), t = 41, y = 1)
  expect_snapshot({
    show_conditions(predict(fit, transform(later, size = factor("large"))))
    show_conditions(predict(fit, later))
  })
})

test_that("groups", {
  groups <- c("a", "a", "b", "b")
  by_sector <- function(sector) fit_long(y ~ cross(by = sector), data.frame(long, sector))
  sector_of_row <- rep(groups, each = 40)
  model <- gab_model(~ cross(by = region), c(omega = 0.1, gamma1_region = 0.3), units = 4)
  expect_snapshot({
    show_conditions(poisar(y ~ cross(by = groups[1:3])))
    show_conditions(by_sector(replace(sector_of_row, 1:40, "NA")))
    show_conditions(by_sector(replace(sector_of_row, 1, "b")))
    show_conditions(fit_long(y ~ cross(by = region), long))
    show_conditions(stationary_mean(model))
  })
})

test_that("networks", {
  W <- ring(4)
  unnamed <- unname(W)
  expect_snapshot({
    show_conditions(fit_network("ring"))
    show_conditions(fit_network(ring(5)))
    show_conditions(fit_network(list(W, W)))
    show_conditions(fit_network(replace(W, 2, -1)))
    show_conditions(poisar(y ~ net(power_law(replace(W, 2, NA))), common = TRUE))
    show_conditions(fit_network(`rownames<-`(W, c("u1", "u2", "u3", "other"))))
    show_conditions(fit_network(structure(list(2L, 1L, 4L, 9L), class = "nb")))
    show_conditions(poisar(y ~ net(W, normalise = "rows")))
    show_conditions(fit_network(W * c(1, 1, 0, 1)))
    show_conditions(fit_long(y ~ net(unnamed), long[160:1, ]))
  })
})

test_that("a graph whose weights are not numbers", {
  skip_if_not_installed("igraph")
  graph <- igraph::set_edge_attr(igraph::make_ring(4), "weight", value = "strong")
  expect_snapshot({
    show_conditions(fit_network(graph))
  })
})

test_that("new outcomes that do not match the model's units", {
  fit <- poisar(y ~ own(1), common = TRUE)
  expect_snapshot({
    show_conditions(predict(fit, unname(y[1:5, 1:3])))
  })
})
