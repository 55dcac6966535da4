book <- withr::with_seed(4, {
  d <- data.frame(id = rep(1:10, each = 40), t = 1:40, x = rnorm(400), z = rnorm(400))
  transform(d, f = gl(3, 1, 400), w = x + rnorm(400), y = rbinom(400, 1, plogis(0.8 * x)))
})
peer <- function(formula, data = book) glm(formula, binomial, data, epsilon = 1e-12)

test_that("drop1() needs only the fit, for every kind of linear term", {
  formula <- y ~ own(1:2) + net(unname(W)) + cross(by = g) + lag(z, 0:1) + x * f + season(6) +
    decay(w) + own(1):z
  fit <- (function(W, rows) {
    environment(formula) <- environment()
    quietly(gab(formula, rows, c("id", "t"), "logit", TRUE, fixed = c(w_decay = 0.5)))
  })(ring(10), transform(book, g = id %% 2))
  table <- drop1(fit, test = "none")
  expect_equal(table$Df, c(NA, 2, 1, 1, 2, 2, 1, 2, 1))
  expect_match(attr(table, "heading")[1], "^Comparison of fits")
  frame <- model.frame(fit)
  columns <- as.matrix(frame[2:(ncol(frame) - 2)])
  without <- function(pattern) loglik(peer(frame$y ~ columns[, !grepl(pattern, colnames(columns))]))
  patterns <- c("^alpha.$", "^gamma1_un", "^gamma1_g", "^z$|^lag", "season", "^w_", "^x:f", "own")
  expect_near(table$logLik[-1], vapply(patterns, without, 0), 1e-6)
})

test_that("a refit of the call refuses data that have changed or are gone", {
  rows <- book
  fit <- gab(y ~ x + nonlinear(b * y * z, c(b = 0)), rows, c("id", "t"), "logit", TRUE)
  expect_equal(nrow(drop1(fit, test = "none")), 3)
  rows$x <- rev(rows$x)
  expect_error(drop1(fit, test = "none"), "changed.*`x`", class = "gab_error_refit")
  rows <- transform(book, y = 1 - y)
  expect_error(add1(fit, ~ . + w), "outcomes", class = "gab_error_refit")
  rm(rows)
  expect_error(add1(fit, ~ . + w), "rows", class = "gab_error_refit")
})

test_that("add1() and step() choose as for glm()", {
  fit <- gab(y ~ x + w + z, book, c("id", "t"), "logit", TRUE)
  whole <- glm(y ~ x + w + z, binomial, book, epsilon = 1e-12)
  expect_equal(extractAIC(fit, k = 3), extractAIC(whole, k = 3))
  added <- add1(fit, ~ . + f + x:z)
  expected <- add1(whole, ~ . + f + x:z, test = "LRT")
  expect_equal(added[c("Df", "AIC", "LR")], expected[c("Df", "AIC", "LRT")], ignore_attr = TRUE)
  for (k in c(0.1, 2)) {
    ours <- step(fit, ~ . + f, trace = 0, k = k)
    theirs <- step(whole, ~ . + f, trace = 0, k = k)
    expect_equal(labels(terms(ours)), labels(terms(theirs)))
    expect_equal(formula(ours), formula(theirs), ignore_formula_env = TRUE)
    expect_identical(class(formula(ours)), "formula")
  }
  expect_error(add1(fit, ~.), "`scope`", class = "gab_error_argument")
})

test_that("step() compares lags on the same rows, or says how to", {
  y <- draw_panel(300, 10, c(0.1, 0.4, 0, 0))
  fit <- gab(y ~ own(1) + own(2) + own(3), link = "logit", common = TRUE)
  expect_error(step(fit, trace = 0, k = 9), "initial_rows = 3", class = "gab_error_nested")
  chosen <- step(update(fit, control = gab_control(initial_rows = 3)), trace = 0, k = 9)
  expect_equal(labels(terms(chosen)), "own(1)")
  expect_equal(loglik(chosen), loglik(glm(c(y[4:300, ]) ~ c(y[3:299, ]), binomial)))
})
