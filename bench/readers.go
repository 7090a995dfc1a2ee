package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/io/table"
)

// formats times tables, binary files and compressed input.
func (b *bench) formats() {
	heading("Reading a table of 50,000 × 50 numbers (ms)", "format", "threads", "sparsefit", "GB/s", "peers")
	csv := b.numericTable(50_000, 50)
	for _, threads := range []int{1, 2} {
		b.readRace("CSV", csv, threads, func() { must(table.Options{Workers: threads}.ReadFile(context.Background(), csv)) }, "pandas")
	}

	heading("Reading RCV1 from an uncompressed .npz (ms)", "threads", ".npz", "LIBSVM text", "ratio")
	text := b.unpacked(1)
	arrays := b.temp("rcv1.npz")
	check(atomicfile.Write(arrays, func(w io.Writer) error { return npz.Write(w, b.load(rcv1).X) }))
	for _, threads := range []int{1, 2} {
		times := b.medians(timed(func() { must(npz.Options{Workers: threads}.ReadFile(context.Background(), arrays)) }),
			timed(func() { must(libsvm.Options{Workers: threads}.ReadFile(text)) }))
		row(fmt.Sprint(threads), milliseconds(times[0]), milliseconds(times[1]), ratio(times[1], times[0]))
	}

	heading("Unpacking RCV1 on every core, against the system's tool on one (ms)", "format", "sparsefit", "with parsing", "tool", "ratio")
	b.unpackRace(text, "bzip2")
	b.unpackRace(text, "xz", "-1", "--block-size=4MiB", "-T2")
}

func (b *bench) numericTable(rows, cols int) string {
	const digits = 8
	random := rand.New(rand.NewPCG(1, 2))
	var text []byte
	for i := range rows + 1 {
		for j := range cols {
			if i == 0 {
				text = fmt.Appendf(text, "x%d", j)
			} else {
				text = strconv.AppendFloat(text, random.NormFloat64(), 'g', digits, 64)
			}
			text = append(text, ',')
		}
		text = append(bytes.TrimSuffix(text, []byte(",")), '\n')
	}
	b.writeArray("table.csv", text)
	return b.temp("table.csv")
}

func (b *bench) unpackRace(text, tool string, flags ...string) {
	if !b.has(tool) {
		return
	}
	_, packed := execute(append([]string{tool, "-c", text}, flags...)...)
	b.writeArray("packed", packed)
	file := b.temp("packed")
	unpack := func() {
		input := must(os.Open(file))
		defer func() { check(input.Close()) }()
		stream := must(textin.Open(input, 0))
		defer stream.Close()
		must(io.Copy(io.Discard, stream))
	}
	theirs := func() {
		command := exec.Command(tool, "-dc", file)
		command.Env = append(os.Environ(), "XZ_DEFAULTS=-T1")
		check(command.Run())
	}
	times := b.medians(timed(unpack), timed(func() { must(libsvm.ReadFile(file)) }), timed(theirs))
	row(tool, milliseconds(times[0]), milliseconds(times[1]), milliseconds(times[2]), ratio(times[2], times[0]))
}
