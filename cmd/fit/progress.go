package main

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

// refresh is how often the progress line changes; shorter jobs never show one.
const refresh = 400 * time.Millisecond

func onTerminal() bool { return !muted && term.IsTerminal(int(os.Stderr.Fd())) }

// showProgress keeps describe's text on the terminal's last line until done is called.
func showProgress(describe func() string) (done func()) {
	if !onTerminal() {
		return func() {}
	}
	stop, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		started, shown := time.Now(), 0
		for ticks := time.Tick(refresh); ; {
			select {
			case <-stop:
				fmt.Fprintf(os.Stderr, "\r%*s\r", shown, "")
				return
			case <-ticks:
				line := []rune(fmt.Sprintf("%4.0fs  %s", time.Since(started).Seconds(), display.Printable(describe())))
				if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 1 {
					line = line[:min(len(line), width-1)]
				}
				shown = max(shown, len(line))
				fmt.Fprintf(os.Stderr, "\r%-*s", shown, string(line))
			}
		}
	}()
	return func() {
		close(stop)
		<-stopped
	}
}

type countingReader struct {
	file  *os.File
	bytes atomic.Int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.file.Read(p)
	c.bytes.Add(int64(n))
	return n, err
}

// Stat lets textin tell a file from a pipe.
func (c *countingReader) Stat() (os.FileInfo, error) { return c.file.Stat() }

func watchReading(file *os.File, name string, size int64) (io.Reader, func()) {
	counter := &countingReader{file: file}
	return counter, showProgress(func() string {
		if size <= 0 {
			return fmt.Sprintf("reading %s: %s", name, textin.Bytes(counter.bytes.Load()))
		}
		return fmt.Sprintf("reading %s: %d%% of %s", name, 100*counter.bytes.Load()/size, textin.Bytes(size))
	})
}

// traceRow is the state after one epoch. Along a path, epochs and time add up.
type traceRow struct {
	solvers.Certificate
	epoch, nonzeros int
	elapsed         time.Duration
}

// solveWatcher keeps the trace and the progress line.
type solveWatcher struct {
	tracing bool
	stated  func(objective float64) float64
	rows    []traceRow
	line    atomic.Pointer[string]
	done    func()
	path    pathProgress
	place   atomic.Pointer[string] // on the path; nil before its first solve ends

	started, nextLine time.Time
	spent             time.Duration // in Record, which is not the solver's time
	epoch, lastEpoch  int
}

func watchSolving(tracing bool, stated func(float64) float64) *solveWatcher {
	w := &solveWatcher{tracing: tracing, stated: stated, started: time.Now(), nextLine: time.Now().Add(refresh / 2)}
	w.done = showProgress(w.describe)
	return w
}

func (w *solveWatcher) describe() string {
	text := "solving"
	for _, part := range []*string{w.place.Load(), w.line.Load()} {
		if part != nil {
			text += ": " + *part
		}
	}
	return text
}

// step is called after every solve of a path. Record sees only those of the first predictor on all rows.
func (w *solveWatcher) step(s model.Step) {
	w.path.add(s)
	w.place.Store(new(w.path.String()))
	w.line.Store(nil) // its solve may be over
}

func (w *solveWatcher) Record(p solvers.Progress) {
	now := time.Now()
	if p.Epoch <= w.lastEpoch {
		w.lastEpoch = 0 // a new λ
	}
	w.epoch += p.Epoch - w.lastEpoch
	w.lastEpoch = p.Epoch
	if !w.tracing && now.Before(w.nextLine) {
		return
	}
	row := traceRow{p.Certify(), w.epoch, p.Point.Nonzeros(), now.Sub(w.started) - w.spent}
	row.Objective = w.stated(row.Objective)
	if w.tracing {
		w.rows = append(w.rows, row)
	}
	w.line.Store(new(fmt.Sprintf("epoch %d, objective %.8g, kkt %.1e, %d nonzero", row.epoch, row.Objective, row.KKT, row.nonzeros)))
	// On large data a certificate is slow, and must not take over the solve.
	cost := time.Since(now)
	w.spent, w.nextLine = w.spent+cost, now.Add(max(refresh, 30*cost))
}

// trace returns the rows, of which the last is the result.
func (w *solveWatcher) trace(r *spec.Result) []traceRow {
	if m := r.Model; len(w.rows) > 0 && len(m.Predictors) == 1 && m.CV == nil {
		w.rows[len(w.rows)-1] = traceRow{m.Certificate, w.epoch, m.Nonzeros(), r.SolveTime}
	}
	return w.rows
}
