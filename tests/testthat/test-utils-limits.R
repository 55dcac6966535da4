model <- gab_model(~ own(1), c(omega = 0.05, alpha1 = 0.1))

test_that("work is weighed against the memory allowed before it starts", {
  fit <- gab(draw_panel(50, 2) ~ own(1) + feedback(1))
  long <- gab_model(~ own(5000), c(omega = 0.05, alpha5000 = 0.1), 1000)
  withr::local_options(gab.max_memory = 1e8)
  calls <- alist(
    simulate(model, nsim = 1e6, n = 1), predict(fit, h = 1e4, type = "total"),
    predict(fit, h = 1e7),
    coupling(model, n = 1e7), impulse_response(model, h = 1e7), simulate(long, n = 1),
    predict(long, h = 1), confint(fit, method = "bootstrap", nsim = 1e6),
    gab_model(~1, c(omega = 0.1), units = 1e7),
    stationary_mean(gab_model(~1, c(omega = 0.1), link = "logit"), n = 1e7)
  )
  for (call in calls) {
    expect_error(eval(call), "GB of memory, over the limit of 0.1 GB", class = "gab_error_limit")
  }
  expect_length(simulate(model, nsim = 1000, n = 1), 1000)
})

test_that("absurd sizes are refused by default", {
  expect_error(simulate(model, nsim = 4e8, n = 1), class = "gab_error_limit")
  expect_error(coupling(model, n = 2e9), class = "gab_error_limit")
  skip_if_not_installed("zoo")
  fit <- gab(zoo::zoo(c(draw_panel(50, 1)), 1:50) ~ own(1))
  expect_error(predict(fit, zoo::zoo(1, 1e10)), "gap before `newdata`", class = "gab_error_limit")
})

test_that("a failed allocation is an ordinary error, and leaves nothing behind", {
  skip_on_cran()
  skip_if_not_installed("callr")
  found <- callr::r(args = list(model), function(model) {
    loadNamespace("gab")
    before <- sum(gc()[, 2])
    mem.maxVSize(before + 300)
    failure <- tryCatch(simulate(model, n = 4e7), error = conditionMessage)
    list(failure = failure, kept = sum(gc()[, 2]) - before, after = simulate(model, 1, 1, 5))
  })
  expect_match(found$failure, "vector memory")
  expect_lt(found$kept, 20)
  expect_identical(found$after, simulate(model, 1, 1, 5))
})

test_that("an expression of the stated depth works in every method, and a deeper one is refused", {
  nested <- function(depth) Reduce(function(e, i) call("+", e, 0), seq_len(depth - 2), quote(b * p))
  y <- draw_panel(200, 3)
  fit_at <- function(depth) {
    gab(eval(bquote(y ~ own(1) + nonlinear(.(nested(depth)), c(b = 0.5), 0))), common = TRUE)
  }
  deep <- fit_at(max_expression_depth)
  plain <- fit_at(2)
  expect_equal(coef(summary(deep)), coef(summary(plain)))
  expect_equal(simulate(deep, seed = 1), simulate(plain, seed = 1))
  suppressWarnings(expect_equal(coef(poisson_limit(deep)), coef(poisson_limit(plain))))
  expect_output(print(deep), "nonlinear")
  expect_error(fit_at(max_expression_depth + 1), "100 levels", class = "gab_error_limit")
})

test_that("a time limit ends compiled code with an error that can be caught", {
  skip_on_cran()
  model <- poisar_model(~ own(1), c(omega = 1e6, alpha1 = 0.5), 50)
  withr::defer(setTimeLimit())
  caught <- tryCatch(error = function(error) "error", interrupt = function(signal) "interrupt", {
    setTimeLimit(elapsed = 0.5, transient = TRUE)
    repeat simulate(model, n = 2e4, seed = 1)
  })
  setTimeLimit()
  expect_equal(caught, "error")
  expect_equal(dim(simulate(model, n = 2)[[1]]$y), c(2, 50))
})
