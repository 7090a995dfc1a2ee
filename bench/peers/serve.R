# Times one R peer for the benchmark, by the protocol of serve.py. The answer is,
# for each lambda, the intercept and then the coefficients.
arguments <- commandArgs(trailingOnly = TRUE)
tool <- arguments[1]
folder <- arguments[2]
suppressMessages(library(Matrix))
suppressMessages(library(sub("-.*", "", tool), character.only = TRUE))

numbers <- function(name, kind = "double") {
  path <- file.path(folder, name)
  readBin(path, kind, file.size(path) / if (kind == "double") 8 else 4)
}

held <- ""
load <- function() {
  job <- paste(readLines(file.path(folder, "job.json"), warn = FALSE), collapse = "")
  field <- function(name) sub(paste0('.*"', name, '":"?([^,"}]*).*'), "\\1", job)
  y <- numbers("y")
  lambdas <<- numbers("lambdas")
  if (field("matrix") != held) {
    held <<- field("matrix")
    x <<- if (field("dense") == "true") matrix(numbers("x.values"), length(y)) else
      sparseMatrix(i = numbers("x.rows", "integer"), p = numbers("x.starts", "integer"), x = numbers("x.values"),
                   dims = c(length(y), as.integer(field("cols"))), index1 = FALSE)
  }
  if (tool == "ncvreg") {
    return(function(tolerance) ncvreg(x, y, penalty = toupper(field("penalty")), lambda = lambdas, eps = tolerance, max.iter = 1e6, returnX = FALSE))
  }
  glmnet.control(fdev = 0, devmax = 1)
  family <- if (field("loss") == "logistic") "binomial" else "gaussian"
  intercept <- field("intercept") == "true"
  l1 <- switch(field("penalty"), L2 = 0, ElasticNet = 0.5, 1)
  # For the Gaussian family glmnet divides the L2 part by the spread of y.
  spread <- if (family == "gaussian") sqrt(mean((y - intercept * mean(y))^2)) else 1
  total <- l1 + (1 - l1) * spread
  # glmnet's authors advise reaching a single lambda along a short path.
  steps <- total * if (tool == "glmnet-warm") lambdas * 2.5^(4:0) else lambdas
  function(tolerance) glmnet(x, y, family, alpha = l1 / total, lambda = steps, standardize = FALSE, intercept = intercept,
                             thresh = tolerance^2, maxit = 1e7)
}

say <- function(...) {
  cat(..., "\n")
  flush(stdout())
}

serve <- function(run, tolerance) {
  invisible(gc(full = FALSE))
  start <- Sys.time()
  start_cpu <- sum(proc.time()[1:2])
  fitted <- suppressWarnings(run(tolerance))
  cpu <- sum(proc.time()[1:2]) - start_cpu
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  answer <- as.matrix(coef(fitted))
  writeBin(as.vector(answer[, tail(seq_len(ncol(answer)), length(lambdas))]), file.path(folder, "answer"))
  say(seconds, max(cpu, 0.001)) # R counts CPU time in milliseconds
}

listen <- function(run) {
  while (length(line <- readLines(input, 1)) > 0 && line != "end") {
    if (line == "load") {
      run <- load()
      say("ready")
    } else if (line == "fork") {
      suppressWarnings(parallel::mccollect(parallel::mcparallel({
        invisible(gc()) # which copies the heap's pages before any run is timed
        say(Sys.getpid())
        listen(run)
      })))
      say("ended")
    } else {
      serve(run, as.numeric(strsplit(line, " ")[[1]][1]))
    }
  }
}

run <- load()
say("ready")
input <- file("stdin", "r")
listen(run)
