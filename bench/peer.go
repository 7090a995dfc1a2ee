package main

import (
	"bufio"
	"embed"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/sparsemat"
)

//go:embed peers
var scripts embed.FS

// peer is a tool in another language, kept running so that its start is not timed.
type peer struct {
	process *exec.Cmd
	input   io.WriteCloser
	output  *bufio.Scanner
	answer  string
	fork    *os.Process // which serves in its place; nil for none
}

// forkEnded is what a peer says once its fork has.
const forkEnded = "ended"

// jobFile is what the scripts in peers read.
type jobFile struct {
	Rows      int    `json:"rows"`
	Cols      int    `json:"cols"`
	Matrix    int    `json:"matrix"` // changes when the matrix does
	Dense     bool   `json:"dense"`  // the matrix is its values alone, by columns
	Loss      string `json:"loss"`
	Intercept bool   `json:"intercept"`
	Penalty   string `json:"penalty"`
	File      string `json:"file"` // for the readers
}

func (b *bench) writeArray(name string, values []byte) {
	check(os.WriteFile(b.temp(name), values, 0o600))
}

func encoded[T int32 | float64](values []T) []byte {
	return must(binary.Append(nil, binary.LittleEndian, values))
}

func (b *bench) writeMatrix(name string, m *sparsemat.CSC) {
	raw := m.ToSparse().RawMatrix()
	for suffix, numbers := range map[string][]int{".starts": raw.Indptr, ".rows": raw.Ind} {
		narrow := make([]int32, len(numbers))
		for i, v := range numbers {
			narrow[i] = int32(v)
		}
		b.writeArray(name+suffix, encoded(narrow))
	}
	b.writeArray(name+".values", encoded(raw.Data))
}

// denseShare is the share of nonzeros from which peers get a full array.
const denseShare = 0.9

// publish writes a task for the peers.
func (b *bench) publish(t *task) {
	job := jobFile{Loss: trait.OfLoss(t.options.Loss).Name, Intercept: !t.options.NoIntercept,
		Penalty: strings.TrimPrefix(fmt.Sprintf("%T", t.options.Penalty), "objective.")}
	job.Rows, job.Cols = t.x.Dims()
	job.Dense = float64(t.x.NNZ()) > denseShare*float64(job.Rows)*float64(job.Cols)
	if t.x != b.published {
		b.published = t.x
		b.publications++
		if job.Dense {
			b.writeArray("x.values", encoded(mat.DenseCopyOf(t.x.T()).RawMatrix().Data))
		} else {
			b.writeMatrix("x", t.x)
		}
	}
	job.Matrix = b.publications
	b.writeArray("job.json", must(json.Marshal(job)))
	b.writeArray("y", encoded(t.y))
	b.writeArray("lambdas", encoded(t.lambdas))
	if set := t.options.Constraints; set.A != nil {
		b.writeMatrix("a", must(sparsemat.FromMatrix(set.A)))
		b.writeArray("b", encoded(set.B))
	}
}

// start returns nil, and notes why, if the tool cannot run.
func (b *bench) start(tool string) *peer {
	if strings.HasPrefix(tool, "glmnet") || tool == "ncvreg" {
		return b.launch("Rscript", "serve.R", tool)
	}
	return b.launch(b.python, "serve.py", tool)
}

// launch is start, for a tool that the given script serves.
func (b *bench) launch(interpreter, script, tool string) *peer {
	b.writeArray(script, must(scripts.ReadFile("peers/"+script)))
	var complaints strings.Builder
	p := &peer{process: exec.Command(interpreter, b.temp(script), tool, b.scratch), answer: filepath.Join(b.scratch, "answer")}
	p.input, p.output, p.process.Stderr = must(p.process.StdinPipe()), bufio.NewScanner(must(p.process.StdoutPipe())), &complaints
	// These would hold OpenBLAS to the kernels of an older processor.
	p.process.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "OPENBLAS_CORETYPE=") || strings.HasPrefix(setting, "OPENBLAS_L2_SIZE=")
	})
	if b.peerThreads > 0 {
		// A spare thread of OpenBLAS spins after each call, beside whichever tool is timed next.
		p.process.Env = append(p.process.Env, fmt.Sprint("OPENBLAS_NUM_THREADS=", b.peerThreads))
	}
	if err := p.process.Start(); err != nil {
		b.lacks(fmt.Sprintf("%s (no %s)", tool, interpreter))
		return nil
	}
	if !p.output.Scan() {
		p.stop()
		lines := strings.Split(strings.TrimSuffix(strings.TrimSpace(complaints.String()), "\nExecution halted"), "\n")
		b.lacks(fmt.Sprintf("%s (%s)", tool, strings.TrimSpace(lines[len(lines)-1])))
		return nil
	}
	return p
}

func (p *peer) stop() {
	_ = p.input.Close() // which ends its loop
	_ = p.process.Wait()
}

// reload has the peer read the task that was published last.
func (p *peer) reload() {
	if p.fork != nil {
		p.ask("end")
		p.fork = nil
	}
	p.ask("load")
}

func (p *peer) ask(request string) string {
	must(fmt.Fprintln(p.input, request))
	return p.reply()
}

func (p *peer) reply() string {
	if !p.output.Scan() {
		p.fail()
	}
	return strings.TrimSpace(p.output.Text())
}

func (p *peer) fail() {
	p.stop()
	check(fmt.Errorf("%v stopped: %v", p.process.Args, p.process.Stderr))
}

// byPeer is a peer on the task, which must be the one that it has loaded.
func (t *task) byPeer(p *peer, threads int, limit float64) timedRun {
	return func(tolerance float64) (timing, answer) {
		time, numbers := p.run(tolerance, threads, limit)
		return time, t.denseAnswer(numbers)
	}
}

// run is stopped a little after limit seconds of CPU time, unless that is 0. Few tools
// can be interrupted, so such runs go to a fork of the peer, which is killed.
func (p *peer) run(tolerance float64, threads int, limit float64) (timing, []float64) {
	const grace = 1.2 // a run just over the limit may be the first that is accurate
	if limit > 0 && p.fork == nil {
		p.fork = must(os.FindProcess(must(strconv.Atoi(p.ask("fork")))))
	}
	fork := p.fork
	killed := func() bool { return false }
	var killErr error
	if fork != nil {
		killed = watch(func() float64 { return processCPU(fork.Pid) }, grace*limit, func() { killErr = fork.Kill() })
	}
	reply := p.ask(fmt.Sprint(tolerance, threads))
	if killed() {
		check(killErr) // the fork would never end
		if reply != forkEnded {
			p.reply() // the run finished in the same instant
		}
		p.fork = nil
		return unfinished, nil
	}
	if reply == forkEnded {
		p.fail()
	}
	return p.collect(reply)
}

// collect takes the reply to a run that has finished.
func (p *peer) collect(reply string) (time timing, numbers []float64) {
	must(fmt.Sscan(reply, &time.Wall, &time.CPU))
	return time, readNumbers(p.answer)
}

func readNumbers(file string) []float64 {
	bytes := must(os.ReadFile(file))
	numbers := make([]float64, len(bytes)/8)
	must(binary.Decode(bytes, binary.LittleEndian, numbers))
	return numbers
}
