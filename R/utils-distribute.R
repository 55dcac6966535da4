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
#' Work goes out in rounds. What all the tasks share, such as a bootstrap's data, goes to each
#' worker once. If a worker dies, or the data are over future's limit on size, the rounds that
#' finished are kept, and the rest is done in this process, with a warning of class
#' `gab_warning_worker`. Ctrl-C stops the whole call, and the workers too if future has `cancel()`.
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
# nor on R's random stream. The elements of the list `shared` are added to every task.
distribute <- function(count, make_task, work, local = FALSE, shared = NULL) {
  whole_task <- function(number) c(shared, make_task(number))
  if (count == 1 || isTRUE(getOption("gab.in_task"))) {
    return(lapply(seq_len(count), function(number) work(whole_task(number))))
  }
  workers <- if (local) 0 else count_workers()
  report <- progress_reporter(count)
  results <- vector("list", count)
  size <- if (workers > 0) workers * ceiling(count / workers / rounds_of_work) else 1
  job <- if (workers > 0) new_job(work, shared, workers)
  for (round in split_evenly(count, size)) {
    done <- if (workers > 0) run_remotely(job, lapply(round, make_task), round[1] - 1, count)
    if (is.null(done)) {
      workers <- 0
      done <- lapply(round, function(number) run_task(whole_task(number), work))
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
