summary_rows <- function() {
  data <- draw_uneven(40, 10, c(omega = -1, alpha1 = 0.7, x = 0.8, sd_omega = 1))
  rows <- data.frame(id = colnames(data$y)[col(data$y)], t = 1:10, y = c(data$y), x = c(data$x))
  rows$y[c(11, 21:22)] <- NA
  rows$x[35] <- NA
  rows[-c(1:2, 49:50), ]
}

with_summary_columns <- function(rows, from = rows) {
  # tapply() gives an array of one dimension, which must serve as a column.
  by_unit <- function(x, f) unname(tapply(x, from$id, f)[rows$id])
  rows$first <- by_unit(from$y, function(y) y[!is.na(y)][1])
  rows$average <- by_unit(log(from$x), function(x) mean(x, na.rm = TRUE))
  rows
}

fit_rows <- function(formula, data, ...) {
  quietly(gab(formula, data, c("id", "t"), "logit", common = TRUE, ...))
}

test_that("initial() and unit_mean() are the columns that a user would compute", {
  rows <- summary_rows()
  sample <- rows[rows$t <= 8 & rows$id != "u40", ]
  shuffled <- sample[order(sample$x), ]
  fit <- fit_rows(y ~ own(1) + x * initial() + unit_mean(log(x)), shuffled)
  plain <- fit_rows(y ~ own(1) + x * first + average, with_summary_columns(sample))
  expect_equal(unname(coef(fit)), unname(coef(plain)))
  expect_named(coef(fit)[-(1:3)], c("initial()", "unit_mean(log(x))", "x:initial()"))
  effects <- marginal_effects(fit, horizon = "impact")
  expect_equal(effects$estimate, marginal_effects(plain, horizon = "impact")$estimate)
  expect_equal(effects$term, c("alpha1", "x", "initial()", "unit_mean(log(x))"))
  expect_equal(drop1(fit, "unit_mean(log(x))")$LR, drop1(plain, "average")$LR)

  # The sample's units keep their values, and a new unit takes its own.
  later <- rows[rows$t > 8, ]
  columns <- with_summary_columns(later, rbind(sample, later[later$id == "u40", ]))
  expect_equal(predict(fit, later), predict(plain, columns))
  future <- data.frame(id = c("u1", "u40"), t = 11, x = 0.5)
  expect_equal(
    quietly(predict(advance(fit, later), future, h = 1)),
    quietly(predict(advance(plain, columns), future, h = 1))
  )
  expect_error(predict(fit, transform(future, t = 9), h = 1), "`initial\\(\\)` is not known.*u40")
})

test_that("they work with wide data, and need no future values", {
  data <- draw_uneven(30, 8, c(omega = 0, x = 0.5, sd_omega = 0.5), "log", "poisson")
  fit <- poisar(y ~ initial() + unit_mean(x), data, link = "log", common = TRUE)
  first <- rep(data$y[1, ], each = 7)
  average <- rep(colMeans(data$x), each = 7)
  other <- glm(c(data$y[-1, ]) ~ first + average, poisson)
  expect_equal(unname(coef(fit)), unname(coef(other)), tolerance = 1e-6)
  expect_equal(c(predict(fit, h = 1)), unname(fitted(other)[7 * 1:30]), tolerance = 1e-6)
  expect_message(backtest(fit, 6), "`unit_mean\\(x\\)` that were not known")
  replicate <- run_paths(fit, resimulation_design(fit), 8, 1, c(1, 2))[[1]]
  expect_equal(replicate$y[1, ], unname(data$y[1, ]))
})

test_that("a user's own function of either name keeps its meaning", {
  rows <- summary_rows()
  initial <- function() rows$t^2
  unit_mean <- function(x) x^2
  own <- fit_rows(y ~ initial() + unit_mean(x), rows)
  expect_equal(unname(coef(own)), unname(coef(fit_rows(y ~ I(t^2) + I(x^2), rows))))
  ours <- fit_rows(y ~ gab::initial(), rows)
  plain <- fit_rows(y ~ first, with_summary_columns(rows), control = gab_control(initial_rows = 1))
  expect_equal(unname(coef(ours)), unname(coef(plain)))
})

test_that("summaries that make no sense are refused", {
  rows <- summary_rows()
  rows$f <- factor(rows$x > 0.5)
  expect_error(fit_rows(y ~ initial(x), rows), "no argument", class = "gab_error_term")
  expect_error(fit_rows(y ~ unit_mean(y), rows), "from itself", class = "gab_error_term")
  expect_error(fit_rows(y ~ unit_mean(own(1)), rows), "term of its own", class = "gab_error_term")
  expect_error(fit_rows(y ~ unit_mean(f), rows), "For a factor", class = "gab_error_covariate")
  expect_error(fit_rows(y ~ unit_mean(absent), rows), "absent", class = "gab_error_term")
  book <- draw_loans(200, 12)
  expect_error(fit_loans(default ~ initial(), book), "absorbing", class = "gab_error_term")
  expect_warning(fit_loans(default ~ unit_mean(x), book), "rows end at its event")
})
