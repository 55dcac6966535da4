skip_if_not_installed("generics")

test_that("long rows come back in their order, with glm()'s fitted values", {
  book <- draw_loans(200, 16)
  book <- book[withr::with_seed(1, sample(nrow(book))), ]
  past <- book[book$month <= 12, ]
  fit <- fit_loans(default ~ ltv + x, past)
  peer <- glm(default ~ ltv + x, binomial("cloglog"), past, epsilon = 1e-12)
  some <- past[30:1, ]
  later <- book[book$month > 12, ]
  for (rows in list(generics::augment(fit, data = some), generics::augment(fit, later))) {
    expected <- unname(predict(peer, rows, type = "response"))
    expect_equal(rows[names(book)], book[rownames(rows), ], ignore_attr = "truth")
    expect_equal(rows$.fitted, expected, tolerance = 1e-5)
    expect_equal(rows$.resid, rows$default - rows$.fitted)
    expect_equal(rows$.tail, ifelse(rows$default == 1, rows$.fitted, 1))
  }
  expect_equal(rownames(generics::augment(fit, later)), rownames(later))
  expect_error(generics::augment(fit, data = book), "`newdata`", class = "gab_error_mismatch")
  some$default[5] <- NA
  expect_error(generics::augment(fit, data = some), as.character(some$loan[5]), class = "gab_error")
})

test_that("a series is matched by date, or else by position", {
  d <- data.frame(week = as.Date("2020-01-06") + 7 * 0:39, n = draw_counts(40, 1, size = 2)[, 1])
  fit <- poisar(n ~ own(1), d, family = "negbin")
  rows <- generics::augment(fit, data = d[40:31, ])
  size <- 1 / coef(fit)[["dispersion"]]
  expect_equal(rows$.tail, 1 - pnbinom(d$n[40:31] - 1, size, mu = fitted(fit)[40:31]))
  undated <- poisar(n ~ own(1), d["n"])
  rows <- generics::augment(undated, data = data.frame(k = 40:1 %% 3))
  expect_equal(rows$.fitted, c(fitted(undated)))
  expect_error(generics::augment(undated, data = d[1:9, ]), "9 periods", class = "gab_error")
})

test_that("wide data have a row for each unit and period", {
  y <- draw_counts(30, 2)
  fit <- poisar(y[1:25, ] ~ own(1), common = TRUE)
  rows <- generics::augment(fit, y[26:30, ])
  cells <- data.frame(unit = rep(c("u1", "u2"), each = 5), time = 26:30, y = c(y[26:30, ]))
  expect_equal(rows[1:3], cells)
  expect_equal(rows$.tail, 1 - ppois(rows$y - 1, c(predict(fit, y[26:30, ]))))
})
