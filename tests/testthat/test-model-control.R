test_that("RCPP_PARALLEL_NUM_THREADS is the default and the cap, and so are the cores", {
  withr::local_options(gab.threads = NULL)
  withr::local_envvar(RCPP_PARALLEL_NUM_THREADS = "1")
  expect_equal(gab_control()$threads, 1)
  expect_equal(threads_for(list(control = gab_control(8))), 1)
  withr::local_envvar(RCPP_PARALLEL_NUM_THREADS = "many")
  expect_equal(gab_control()$threads, 2)
  expect_equal(threads_for(list(control = gab_control(4096))), RcppParallel::defaultNumThreads())
})

test_that("RcppParallel's other back end gives the same fit", {
  y <- draw_panel(100, 40)
  expected <- coef(gab(y ~ own(1) + feedback(1)))
  withr::local_envvar(RCPP_PARALLEL_BACKEND = "tinythread")
  expect_identical(coef(gab(y ~ own(1) + feedback(1))), expected)
})

test_that("long work can be interrupted, and leaves R usable", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  works <- alist(
    gab(y ~ own(1:3) + nonlinear(b * p + d * p^2, c(b = 0.5, d = 0)), common = "b"),
    simulate(poisar_model(~1, c(omega = 1e9), 100), n = 1e5),
    gab(y[1:300, 1:740] ~ own(1) + cross(1, of = "p") + feedback(1)),
    # The main thread's block is short, so it is idle when the interrupt comes.
    gab(uneven ~ own(1:40) + feedback(1:2), link = "probit")
  )
  if (requireNamespace("future", quietly = TRUE)) {
    works <- c(works, quote({
      future::plan(future::multisession, workers = 2)
      confint(gab(y[, 1:20] ~ own(1) + feedback(1)), method = "bootstrap", nsim = 2e4)
    }))
  }
  for (work in works) {
    started <- withr::local_tempfile()
    process <- callr::r_bg(args = list(work, started), function(work, started) {
      library(gab)
      y <- unname(sp100[, rep(1:94, 20)])
      uneven <- matrix(y[, 1:640], ncol = 16)
      uneven[-(1:300), 1:8] <- NA
      file.create(started)
      tryCatch(repeat eval(work), interrupt = function(e) coef(gab(y[, 1] ~ 1)) - mean(y[, 1]))
    })
    withr::defer(process$kill_tree())
    while (process$is_alive() && !file.exists(started)) Sys.sleep(0.1)
    Sys.sleep(2)
    process$interrupt()
    process$wait(30000) # Left alone, each would run for ever.
    expect_equal(process$get_result(), c(omega = 0))
  }
})
