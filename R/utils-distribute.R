#' Working on several processes or machines
#'
#' Long work runs on the plan that you set with `future::plan()`: bootstraps,
#' [backtest()] windows, batches of [simulated][simulate.gab_model()] paths, and blocks of units in
#' a fit whose units are separate problems with their own coefficients. Without a plan it runs
#' here. Results are identical either way, as long as all the machines take
#' the same vector path (see `lanes` in [gab_control()]) and have the same maths library.
#'
#' A worker needs gab installed. It receives only its own block of units, with the series that all
#' units share, or its own window. It uses no more threads than `future::availableCores()` allows
#' it, normally one. A fit or a simulation of fewer than `getOption("gab.distribute_cells", 1e6)`
#' cells stays here, since sending it would take longer than doing it.
#'
#' Work goes out in rounds. If a worker dies, the rounds that finished are kept, and the rest is
#' done in this process, with a warning of class `gab_warning_worker`. Ctrl-C stops the whole call,
#' and the workers too if future has `cancel()`.
#'
#' The same work reports its progress through progressr: wrap it in `progressr::with_progress()`.
#'
#' @section Plans:
#' ```r
#' # Two processes on this machine. The package's tests run this plan, and a cluster on localhost.
#' future::plan(future::multisession, workers = 2)
#'
#' # Several hosts over SSH, four workers on each. Not tested.
#' future::plan(future::cluster, workers = rep(c("node1", "node2"), each = 4))
#'
#' # Slurm, through the package future.batchtools. Not tested.
#' future::plan(future.batchtools::batchtools_slurm, workers = 20)
#' ```
#' @name gab_parallel
NULL

# Work goes out in about this many rounds, which bounds what a dead worker can cost.
rounds_of_work <- 10

#' Run tasks on the user's plan, or here
#'
#' @param count A count of tasks.
#' @param make_task A function of a task's number that returns all that it needs. It is called here,
#'   a round at a time.
#' @param work A function of the package that takes a task. Its result must not depend on where it
#'   runs, or on R's random stream.
#' @param local A flag: stay here, whatever the plan?
#' @return A list of the results.
#' @noRd
distribute <- function(count, make_task, work, local = FALSE) {
  if (count == 1 || isTRUE(getOption("gab.in_task"))) {
    return(lapply(seq_len(count), function(number) work(make_task(number))))
  }
  workers <- if (local) 0 else count_workers()
  report <- progress_reporter(count)
  results <- vector("list", count)
  size <- if (workers > 0) workers * ceiling(count / workers / rounds_of_work) else 1
  for (round in split_evenly(count, size)) {
    done <- if (workers > 0) run_remotely(lapply(round, make_task), work, workers, round[1] - 1)
    if (is.null(done)) {
      workers <- 0
      done <- lapply(round, function(number) run_task(make_task(number), work))
    }
    results[round] <- done
    report(amount = length(round))
  }
  results
}

#' The workers of the user's plan, or 0 if it is sequential. Whoever set a plan has loaded future.
#' @noRd
count_workers <- function() {
  planned <- isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
  if (planned && !isTRUE(getOption("gab.in_task"))) min(future::nbrOfWorkers(), 1000) else 0
}

#' @param steps A count.
#' @param env The frame whose end finishes the report.
#' @return A function of `amount`.
#' @noRd
progress_reporter <- function(steps, env = parent.frame()) {
  if (!isNamespaceLoaded("progressr")) {
    return(function(amount) NULL)
  }
  progressr::progressor(steps, envir = env)
}

#' @param tasks A list.
#' @param workers,finished Counts: of the plan's workers, and of the tasks already done.
#' @inheritParams distribute
#' @return A list of results, or `NULL` if a worker was lost.
#' @noRd
run_remotely <- function(tasks, work, workers, finished) {
  futures <- list()
  on.exit(cancel_futures(futures))
  tryCatch(
    {
      # Not future.apply, which reports Ctrl-C as it does a dead worker.
      for (share in split_evenly(length(tasks), ceiling(length(tasks) / workers))) {
        futures[[length(futures) + 1]] <- future::future(
          quote(lapply(tasks, run, work, remote = TRUE)), new.env(parent = baseenv()),
          substitute = FALSE, globals = list(tasks = tasks[share], run = run_task, work = work)
        )
      }
      results <- lapply(futures, future::value)
      futures <- list()
      unlist(results, recursive = FALSE)
    },
    FutureError = function(error) {
      warn(
        "worker",
        "A worker was lost. The {finished} finished task{?s} {?is/are} kept, and the rest will \\
         run in this process. Set your `future::plan()` again before more work.",
        "The cause: {conditionMessage(error)}"
      )
      NULL
    }
  )
}

#' Stop the workers, where the version of future can
#'
#' @param futures A list.
#' @noRd
cancel_futures <- function(futures) {
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE)
  for (one in if (!is.null(cancel)) futures) try(cancel(one), silent = TRUE)
}

#' @param task A value of `make_task()`.
#' @param remote A flag: is this a worker?
#' @inheritParams distribute
#' @noRd
run_task <- function(task, work, remote = FALSE) {
  saved <- options(gab.in_task = TRUE, gab.most_threads = if (remote) future::availableCores())
  on.exit(options(saved))
  work(task)
}

#' Is work of this size worth sending to workers?
#'
#' @param cells A number.
#' @noRd
is_large <- function(cells) {
  cells >= getOption("gab.distribute_cells", 1e6)
}

#' The length of the runs to cut `n` items into: enough for the plan's workers, and none too large
#'
#' @param n A count.
#' @param cells A number: the size of one item.
#' @param most A number: the cells that a run may have.
#' @param multiple A count that is to divide it.
#' @noRd
run_length <- function(n, cells, most, multiple = 1) {
  workers <- if (is_large(as.numeric(n) * cells)) count_workers() else 0
  size <- min(ceiling(n / max(1, 2 * workers)), max(1, most %/% cells))
  multiple * ceiling(size / multiple)
}

#' The numbers 1 to `n` as a list of runs of `size`; the last may be shorter
#'
#' @param n,size Counts.
#' @noRd
split_evenly <- function(n, size) {
  lapply(seq.int(1, n, by = size), function(first) seq.int(first, min(first + size - 1, n)))
}
