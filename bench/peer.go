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
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/objective"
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
}

// jobFile is what the scripts in peers read.
type jobFile struct {
	Rows      int    `json:"rows"`
	Cols      int    `json:"cols"`
	Logistic  bool   `json:"logistic"`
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

// publish writes a task for the peers.
func (b *bench) publish(t *task) {
	job := jobFile{Logistic: t.options.Loss == objective.Loss(objective.Logistic{}), Intercept: !t.options.NoIntercept,
		Penalty: strings.TrimPrefix(fmt.Sprintf("%T", t.options.Penalty), "objective.")}
	job.Rows, job.Cols = t.x.Dims()
	b.writeArray("job.json", must(json.Marshal(job)))
	b.writeMatrix("x", t.x)
	b.writeArray("y", encoded(t.y))
	b.writeArray("lambdas", encoded(t.lambdas))
	if set := t.options.Constraints; set.A != nil {
		b.writeMatrix("a", must(sparsemat.FromMatrix(set.A)))
		b.writeArray("b", encoded(set.B))
	}
}

// start returns nil, and notes why, if the tool cannot run.
func (b *bench) start(tool string) *peer {
	interpreter, script := b.python, "serve.py"
	if strings.HasPrefix(tool, "glmnet") || tool == "ncvreg" {
		interpreter, script = "Rscript", "serve.R"
	}
	b.writeArray(script, must(scripts.ReadFile("peers/"+script)))
	var complaints strings.Builder
	p := &peer{process: exec.Command(interpreter, b.temp(script), tool, b.scratch), answer: filepath.Join(b.scratch, "answer")}
	p.input, p.output, p.process.Stderr = must(p.process.StdinPipe()), bufio.NewScanner(must(p.process.StdoutPipe())), &complaints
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

func (p *peer) on(threads int) contender {
	return func(tolerance float64) (float64, answer) {
		must(fmt.Fprintln(p.input, tolerance, threads))
		if !p.output.Scan() {
			p.stop()
			check(fmt.Errorf("%v stopped: %v", p.process.Args, p.process.Stderr))
		}
		bytes := must(os.ReadFile(p.answer))
		all := make(answer, len(bytes)/8)
		must(binary.Decode(bytes, binary.LittleEndian, []float64(all)))
		return must(strconv.ParseFloat(strings.TrimSpace(p.output.Text()), 64)), all
	}
}
