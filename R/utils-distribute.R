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

# Tasks are sent in about this many rounds, which limits the work lost when a worker dies.
rounds_of_work <- 10

# Runs `count` tasks on the user's future plan and returns a list of results. With no plan, or if
# `local` is TRUE, the tasks run in this process.
# `make_task(number)` returns everything a task needs, and is called in this process, one round at a
# time. `work(task)` must be a function of the package whose result depends neither on where it runs
# nor on R's random stream.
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

# The number of workers in the user's plan, or 0 if the plan is sequential. If future is not loaded,
# no plan can have been set.
count_workers <- function() {
  planned <- isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
  if (planned && !isTRUE(getOption("gab.in_task"))) min(future::nbrOfWorkers(), 1000) else 0
}

# Returns a function of `amount` that reports progress. The report ends when the frame `env` exits.
progress_reporter <- function(steps, env = parent.frame()) {
  if (!isNamespaceLoaded("progressr")) {
    return(function(amount) NULL)
  }
  progressr::progressor(steps, envir = env)
}

# Runs tasks on the workers and returns their results, or NULL if a worker was lost. `finished`
# counts the tasks of earlier rounds, for the warning.
run_remotely <- function(tasks, work, workers, finished) {
  futures <- list()
  on.exit(cancel_futures(futures))
  tryCatch(
    {
      # future.apply is not used because it reports Ctrl-C and a dead worker in the same way.
      for (chunk in split_evenly(length(tasks), ceiling(length(tasks) / workers))) {
        futures[[length(futures) + 1]] <- future::future(
          quote(lapply(tasks, run, work, remote = TRUE)), new.env(parent = baseenv()),
          substitute = FALSE, globals = list(tasks = tasks[chunk], run = run_task, work = work)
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

# Cancels the futures, if the installed version of future has cancel().
cancel_futures <- function(futures) {
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE)
  for (one in if (!is.null(cancel)) futures) try(cancel(one), silent = TRUE)
}

# Runs one task with nested distribution turned off. On a worker (`remote`), also limits threads.
run_task <- function(task, work, remote = FALSE) {
  saved <- options(gab.in_task = TRUE, gab.most_threads = if (remote) future::availableCores())
  on.exit(options(saved))
  work(task)
}

# Is work on this many cells worth sending to workers?
is_large <- function(cells) {
  cells >= getOption("gab.distribute_cells", 1e6)
}

# The chunk size for `n` items of `cells` cells each: small enough to occupy all the workers and to
# keep a chunk within `most` cells, then rounded up to a multiple of `multiple`.
chunk_size <- function(n, cells, most, multiple = 1) {
  workers <- if (is_large(as.numeric(n) * cells)) count_workers() else 0
  size <- min(ceiling(n / max(1, 2 * workers)), max(1, most %/% cells))
  multiple * ceiling(size / multiple)
}

# Splits 1:n into a list of chunks of length `size`. The last chunk may be shorter.
split_evenly <- function(n, size) {
  lapply(seq.int(1, n, by = size), function(first) seq.int(first, min(first + size - 1, n)))
}
