package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// The jobs that start from a file.

func decompress(file string) []byte {
	return must(textin.ReadFile(file, func(r io.Reader) ([]byte, error) {
		stream := must(textin.Open(r, 0))
		defer stream.Close()
		return io.ReadAll(stream)
	}))
}

// unpacked writes RCV1 as plain text, copies times over.
func (b *bench) unpacked(copies int) string {
	text := decompress(filepath.Join(b.data, "libsvm", rcv1))
	name := fmt.Sprintf("rcv1x%d.svm", copies)
	b.writeArray(name, bytes.Repeat(text, copies))
	return b.temp(name)
}

// execute returns a command's time and its standard output.
func execute(command ...string) (float64, []byte) {
	var complaints strings.Builder
	process := exec.Command(command[0], command[1:]...)
	process.Stderr = &complaints
	started := time.Now()
	output, err := process.Output()
	if err != nil {
		check(fmt.Errorf("%v: %w\n%s", command, err, complaints.String()))
	}
	return time.Since(started).Seconds(), output
}

func (b *bench) fitCommand(t *task, file string, threads int, tolerance float64) []string {
	loss := trait.OfLoss(t.options.Loss).Name
	return []string{b.fit(), "-data", file, "-loss", loss, "-lambda", fmt.Sprint(t.lambdas[0]), "-intercept=false",
		"-threads", fmt.Sprint(threads), "-tol", fmt.Sprint(tolerance), "-json", "-o", b.temp("model")}
}

func (b *bench) fitProcess(t *task, file string, threads int) contender {
	return func(tolerance float64) (float64, answer) {
		seconds, _ := execute(b.fitCommand(t, file, threads, tolerance)...)
		return seconds, answerOf(must(model.ReadFile(b.temp("model"))))
	}
}

func (b *bench) liblinearCommand(t *task, file, solver string, copies int, tolerance float64) []string {
	return []string{"liblinear-train", "-q", "-s", solver, "-c", fmt.Sprint(1 / (float64(copies*len(t.y)) * t.lambdas[0])),
		"-e", fmt.Sprint(tolerance), file, b.temp("model")}
}

func (b *bench) liblinearProcess(t *task, file, solver string) contender {
	return func(tolerance float64) (float64, answer) {
		seconds, _ := execute(b.liblinearCommand(t, file, solver, 1, tolerance)...)
		header, weights, _ := strings.Cut(string(must(os.ReadFile(b.temp("model")))), "\nw\n")
		numbers := []float64{0} // the intercept
		sign := 1.0
		if strings.Contains(header, "label -1") {
			sign = -1
		}
		for field := range strings.FieldsSeq(weights) {
			numbers = append(numbers, sign*must(strconv.ParseFloat(field, 64)))
		}
		return seconds, t.denseAnswer(numbers)
	}
}

func svmTask(data *libsvm.Data, intercept bool) *task {
	o := model.Options{Loss: objective.Hinge{}, Penalty: objective.L2{}, NoIntercept: !intercept}
	return &task{name: "SVM, to 1e-4", x: data.X, y: signs(data.Y, slices.Max(data.Y)), options: o, lambdas: []float64{4e-5}, accuracy: 1e-4}
}

func (b *bench) wholeProcess() {
	solveHeading("Whole process on RCV1, from text to model file")
	data, file := b.load(rcv1), b.unpacked(1)
	for i, t := range []*task{newTask("L1 logistic", data, l1(objective.Logistic{}, false), 0.01, 1), svmTask(data, false)} {
		t.findOptima()
		solver, names := []string{"6", "3"}[i], []string(nil)
		runs := []func() float64{t.atLoosest(b.fitProcess(t, file, 1)), t.atLoosest(b.fitProcess(t, file, 2)), at(b.fitProcess(t, file, 2), solvers.DefaultTolerance)}
		if b.has("liblinear-train") {
			names = []string{"liblinear-train -s " + solver}
			runs = append(runs, t.atLoosest(b.liblinearProcess(t, file, solver)))
		}
		printRace(t.name, names, b.medians(runs...))
	}
}

func timed(work func()) func() float64 {
	return func() float64 {
		runtime.GC()
		started := time.Now()
		work()
		return time.Since(started).Seconds()
	}
}

func (b *bench) reading() {
	heading("Reading RCV1 from the page cache into columns (ms)", "format", "threads", "sparsefit", "GB/s", "peers")
	text, market := b.unpacked(1), b.temp("rcv1.mtx")
	check(atomicfile.Write(market, func(w io.Writer) error { return mtx.Write(w, b.load(rcv1).X) }))
	for _, threads := range []int{1, 2} {
		b.readRace("LIBSVM", text, threads, func() { must(libsvm.Options{Workers: threads}.ReadFile(text)) }, "sklearn-read")
	}
	for _, threads := range []int{1, 2} {
		b.readRace("MatrixMarket", market, threads, func() { must(mtx.Options{Workers: threads}.ReadFile(market)) }, "fmm-coo", "fmm-csc")
	}
}

func (b *bench) readRace(format, file string, threads int, read func(), tools ...string) {
	b.writeArray("job.json", must(json.Marshal(jobFile{File: file})))
	runs, names := []func() float64{timed(read)}, []string(nil)
	for _, tool := range tools {
		if p := b.start(tool); p != nil {
			defer p.stop()
			names = append(names, tool)
			runs = append(runs, func() float64 {
				spent, _ := p.run(0, threads, 0)
				return spent.Wall
			})
		}
	}
	times := b.medians(runs...)
	for i, name := range names {
		names[i] = fmt.Sprintf("%s %s (%s)", name, milliseconds(times[1+i]), ratio(times[1+i], times[0]))
	}
	row(format, fmt.Sprint(threads), milliseconds(times[0]), fmt.Sprintf("%.2f", float64(must(os.Stat(file)).Size())/times[0]/1e9), strings.Join(names, ", "))
}

// peak runs a command under GNU time, whose small size the child starts from,
// and returns its peak resident megabytes and its output.
func (b *bench) peak(command ...string) (seconds, megabytes float64, output []byte) {
	seconds, output = execute(append([]string{"time", "-f", "%M", "-o", b.temp("peak")}, command...)...)
	return seconds, must(strconv.ParseFloat(strings.TrimSpace(string(must(os.ReadFile(b.temp("peak"))))), 64)) * 1024 / 1e6, output
}

func (b *bench) memory() {
	if !b.has("time") {
		return
	}
	heading("L1 logistic on RCV1 repeated ten times, whole process", "threads", "peak MB", "share of LIBLINEAR's", "time over that of one copy")
	t, once, tenfold := newTask("", b.load(rcv1), l1(objective.Logistic{}, false), 0.01, 1), b.unpacked(1), b.unpacked(10)
	theirs := 0.0
	if b.has("liblinear-train") {
		_, theirs, _ = b.peak(b.liblinearCommand(t, tenfold, "6", 10, 1e-2)...)
	}
	for _, threads := range []int{1, 2} {
		_, ours, _ := b.peak(b.fitCommand(t, tenfold, threads, 1e-6)...)
		times, share := b.medians(at(b.fitProcess(t, tenfold, threads), 1e-6), at(b.fitProcess(t, once, threads), 1e-6)), "-"
		if theirs > 0 {
			share = fmt.Sprintf("%.2f of %.0f", ours/theirs, theirs)
		}
		row(fmt.Sprint(threads), fmt.Sprintf("%.0f", ours), share, ratio(times[0], times[1]))
	}
}

func (b *bench) huge() {
	if !b.has("time") {
		return
	}
	heading("A generated file of 2 million rows, a million columns and 200 million nonzeros", "GB of text", "read, s", "solve, s", "whole process, s", "peak GB", "status", "nonzeros")
	execute(b.fit(), "gen", "sparse-logistic", "-rows", "2000000", "-cols", "1000000", "-row-entries", "100", "-nonzeros", "2000", "-o", b.scratch)
	seconds, megabytes, output := b.peak(b.fit(), "-data", b.temp("data.svm"), "-json", "-o", b.temp("model"))
	var summary struct {
		Status   string
		Nonzeros int
		Seconds  struct{ Read, Solve float64 }
	}
	check(json.Unmarshal(output, &summary))
	tenths := func(v float64) string { return fmt.Sprintf("%.1f", v) }
	row(tenths(float64(must(os.Stat(b.temp("data.svm"))).Size())/1e9), tenths(summary.Seconds.Read), tenths(summary.Seconds.Solve),
		tenths(seconds), tenths(megabytes/1000), summary.Status, fmt.Sprint(summary.Nonzeros))
}
