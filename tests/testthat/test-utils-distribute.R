# One of each kind of work that can go to workers.
distributed_work <- function() {
  data <- list(y = with_missing(draw_panel(80, 50)), W = ring(50))
  fit <- gab(y ~ own(1) + cross(1) + net(W) + feedback(1), data)
  pooled <- gab(y ~ own(1), data, common = TRUE, link = "logit")
  list(
    fit$coefficients, fit$status, simulate(fit, 5, seed = 1),
    confint(pooled, method = "bootstrap", nsim = 12, seed = 1), backtest(pooled, 60, 5),
    predict(pooled, h = 3, nsim = 30000, seed = 1)
  )
}

skip_without_workers <- function() {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
}

local_plan <- function(..., env = parent.frame()) {
  previous <- future::plan(...)
  withr::defer(future::plan(previous), env)
  withr::local_options(gab.distribute_cells = 1, .local_envir = env)
}

test_that("results are identical under every plan, and with none", {
  skip_without_workers()
  expected <- distributed_work()
  local({
    local_plan(future::sequential)
    expect_identical(distributed_work(), expected)
  })
  local({
    local_plan(future::multisession, workers = 2)
    expect_identical(distributed_work(), expected)
  })
  cluster <- parallel::makePSOCKcluster(2)
  withr::defer(try(parallel::stopCluster(cluster), silent = TRUE))
  # The function goes by name. A closure would make the workers load gab before they have these
  # paths, and so they could load another installed copy.
  parallel::clusterCall(cluster, ".libPaths", .libPaths())
  local_plan(future::cluster, workers = cluster)
  expect_identical(distributed_work(), expected)
})

in_package <- function(f) `environment<-`(f, asNamespace("gab"))

test_that("tasks run on both workers, on one thread each", {
  skip_without_workers()
  local_plan(future::multisession, workers = 2)
  found <- do.call(rbind, distribute(4, identity, in_package(function(task) {
    c(Sys.getpid(), threads_for(list()))
  })))
  expect_length(setdiff(found[, 1], Sys.getpid()), 2)
  expect_equal(found[, 2], rep(1, 4))
})

test_that("a worker gets its own block and the shared series, not the panel", {
  y <- draw_panel(500, 160)
  W <- ring(160)
  design <- design_of(gab(y ~ own(1) + cross(1) + net(W)))
  piece <- pick_design_units(design, 17:32)
  expect_lt(length(serialize(piece, NULL)), length(serialize(design, NULL)) / 8)
  expect_identical(piece$series[[2]], design$series[[2]])
})

test_that("when a worker is killed, finished work is kept and the rest is retried", {
  skip_without_workers()
  local_plan(future::multisession, workers = 2)
  work <- in_package(function(task) {
    if (task$number == 4 && Sys.getpid() != task$home) tools::pskill(Sys.getpid(), tools::SIGKILL)
    c(task$number, Sys.getpid() == task$home)
  })
  home <- Sys.getpid()
  lost <- new.env()
  found <- withCallingHandlers(
    distribute(6, function(number) list(number = number, home = home), work),
    warning = function(warning) {
      lost[[class(warning)[1]]] <- conditionMessage(warning)
      invokeRestart("muffleWarning")
    }
  )
  expect_match(lost$gab_warning_worker, "2 finished tasks are kept")
  expect_equal(do.call(rbind, found), cbind(1:6, c(0, 0, 1, 1, 1, 1)))
})

test_that("long work reports its progress", {
  skip_if_not_installed("progressr")
  fit <- gab(draw_panel(100, 2) ~ own(1))
  seen <- new.env()
  count <- function(progress) {
    seen$steps <- c(seen$steps, progress$amount[progress$type == "update"])
  }
  withr::local_options(progressr.enable = TRUE)
  progressr::with_progress(
    withCallingHandlers(backtest(fit, 60, 10), progression = count),
    handlers = progressr::handler_void()
  )
  expect_equal(sum(seen$steps), 4)
})

test_that("what the tasks share goes to each worker once", {
  skip_without_workers()
  local_plan(future::multisession, workers = 2)
  # An environment arrives as a new copy each time that it is sent.
  work <- in_package(function(task) {
    task$data$uses <- task$data$uses + 1
    Sys.sleep(0.05)
    c(task$number, task$data$uses)
  })
  shared <- list(data = list2env(list(uses = 0)))
  found <- do.call(rbind, distribute(12, function(k) list(number = k), work, shared = shared))
  expect_equal(found[, 1], 1:12)
  # A worker may get two tasks of the first round, or of the last, if the other is slow to start.
  expect_lte(sum(found[, 2] == 1), 4)
})

test_that("work that is too large to send is done here", {
  skip_without_workers()
  fit <- gab(draw_panel(60, 4) ~ own(1), common = TRUE)
  ends <- function() confint(fit, method = "bootstrap", nsim = 12, seed = 1)
  expected <- ends()
  local_plan(future::multisession, workers = 2)
  withr::local_options(future.globals.maxSize = 1000)
  expect_warning(found <- ends(), "could not be sent", class = "gab_warning_worker")
  expect_identical(found, expected)
})
