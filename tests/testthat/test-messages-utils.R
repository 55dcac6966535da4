y <- draw_panel(60, 3)
model <- gab_model(~ own(1), c(omega = 0.05, alpha1 = 0.1))

test_that("a bad argument is explained", {
  fit <- gab(y ~ 1)
  expect_snapshot({
    show_conditions(confint(fit, level = 95))
    show_conditions(simulate(model, nsim = 0.5, n = 5))
    show_conditions(gab(y ~ own(1), absorbing = "yes"))
    show_conditions(gab(y ~ own(1), link = "cauchit"))
    show_conditions(predict(fit, horizon = 5))
  })
})

test_that("an error in a user's expression is passed on", {
  broken <- function() stop("the file is empty")
  expect_snapshot({
    show_conditions(gab(y ~ broken()))
  })
})

test_that("work that is too large is refused", {
  withr::local_options(gab.max_memory = 1e8)
  expect_snapshot({
    show_conditions(simulate(model, nsim = 1e6, n = 1000))
    show_conditions(simulate(model, nsim = 1e6, n = 1))
    show_conditions(refuse_allocation("std::bad_alloc"))
  })
})

test_that("a failure of the workers is explained", {
  # A copy of run_remotely() meets the failure, so the test needs no second process.
  run_failing <- function(class, cause) {
    failing <- list(run_chunks = function(...) stop(errorCondition(cause, class = class)))
    run <- run_remotely
    environment(run) <- list2env(failing, parent = environment(run_remotely))
    run(new_job(identity, NULL, workers = 1), list(1), finished = 2, count = 3)
  }
  expect_snapshot({
    show_conditions(run_failing("gab_error_unsent", "The data are too large."))
    show_conditions(run_failing("FutureError", "The connection was closed."))
  })
})
