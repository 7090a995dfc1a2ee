package libsvm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// Share is one rank's rows of some files, perhaps none. Its width, index base and
// class names are those of all the rows, and it has weights if any rank does.
type Share struct {
	Data
	// First counts the rows of the ranks before this one, and Rows and Entries those of all.
	First, Rows, Entries int
	// StatesWidth is true if a file has a shape line.
	StatesWidth bool
	// Warnings are sentences for the user, the same on every rank.
	Warnings []string
}

// ReadShare divides the stacked rows of some files among ranks, in order, and reads
// this one's alone. Each gets about as many bytes: a plain file may be cut between any
// two lines, and a compressed one goes whole to one rank. All ranks must call it, and
// see the same files. If one fails, all return an error with the text of the first.
func (o Options) ReadShare(ctx context.Context, c collective.Communicator, paths ...string) (_ *Share, err error) {
	defer parallel.Recover(&err)
	r := shareReader{group: ranks.Of(c), stack: o.NewStack()}
	r.stack.maxMemory = textin.MaxMemory(o.MaxMemory)
	if err := r.group.Agree(r.findPieces(paths)); err != nil {
		return nil, err
	}
	err = r.readPieces(ctx)
	all := r.gatherStats()
	var fault *ParseError
	if errors.As(err, &fault) && fault.Line > 0 {
		fault.Line += r.linesBefore(all)
	}
	if err := r.group.Agree(err); err != nil {
		return nil, err
	}
	if err := r.checkSameFiles(); err != nil {
		return nil, err
	}
	share, err := r.join(all)
	return share, r.group.Agree(err)
}

// shareReader is one rank's part in ReadShare.
type shareReader struct {
	group  *ranks.Group
	stack  *Stack
	files  fileSet
	pieces []piece
	// words is true if the labels are, as the first row of all says.
	words    bool
	stats    []pieceStats
	warnings []string
}

// pieceStats is what a rank found in a piece.
type pieceStats struct {
	file, lines int
	part        part
}

func (a pieceStats) numbers() []float64 {
	shape, t := a.part.shape, a.part.stats
	return []float64{float64(a.file), float64(a.lines), float64(shape.line), float64(shape.rows), float64(shape.columns),
		float64(t.rows), float64(t.entries), t.loneLabel, float64(t.seen.pastLargestIndex), ranks.Flag(t.seen.indexZero)}
}

func pieceStatsOf(n []float64) pieceStats {
	a := pieceStats{file: int(n[0]), lines: int(n[1])}
	a.part.shape = shape{line: int(n[2]), rows: int(n[3]), columns: int(n[4])}
	a.part.stats = fileStats{rows: int(n[5]), entries: int(n[6]), loneLabel: n[7]}
	a.part.stats.seen = observations{pastLargestIndex: int(n[8]), indexZero: n[9] > 0}
	return a
}

// findPieces finds the rank's pieces, and looks at the first row of all.
func (r *shareReader) findPieces(paths []string) (err error) {
	r.files, err = r.stack.options.newFileSet(paths)
	if err != nil {
		return err
	}
	r.pieces, err = r.files.piecesOf(r.group.Rank(), r.group.Size())
	if err != nil {
		return err
	}
	o := r.stack.options
	for number := range paths {
		err = r.files.open(number, func(file *os.File) error {
			stream, err := textin.OpenOn(file, o.MaxMemory, 1)
			if err != nil {
				return err
			}
			defer stream.Close()
			_, err = o.readShape(stream)
			r.words = o.startsWithWord(stream)
			return err
		})
		if !textin.IsEmpty(err) {
			break
		}
	}
	return err
}

func (r *shareReader) checkSameFiles() error {
	var sizes []float64
	for _, size := range r.files.sizes {
		sizes = append(sizes, float64(size))
	}
	marks := r.group.Gather(ranks.Fingerprint(sizes...))
	for rank, mark := range marks {
		if mark[0] != marks[0][0] {
			return fmt.Errorf("ranks 0 and %d find files of different sizes; every machine must see the same ones", rank)
		}
	}
	return nil
}

func (r *shareReader) readPieces(ctx context.Context) error {
	for _, p := range r.pieces {
		err := r.files.open(p.file, func(file *os.File) error { return r.readPiece(ctx, file, p) })
		if err != nil && !textin.IsEmpty(err) {
			return err
		}
	}
	return nil
}

func (r *shareReader) readPiece(ctx context.Context, file *os.File, p piece) (err error) {
	s, o := r.stack, r.stack.options
	text := section{io.NewSectionReader(file, p.from, p.to-p.from), file}
	stream := textin.OpenPlain(text, o.MaxMemory, o.Workers)
	if p.from == 0 {
		stream, err = textin.OpenOn(text, o.MaxMemory, o.Workers)
		if err != nil {
			return err
		}
	}
	a := pieceStats{file: p.file}
	_, err = textin.Within(ctx, stream, o.MaxMemory, o.Workers, func(io.Reader) (_ struct{}, err error) {
		if p.from == 0 {
			s.options.Base = o.baseFor(stream)
			a.part.shape, err = o.readShape(stream)
		}
		if err == nil {
			err = s.parse(stream, r.words, &a.part.stats)
		}
		return struct{}{}, err
	})
	a.lines = stream.Lines()
	r.stats = append(r.stats, a)
	for _, warning := range stream.Warnings {
		r.warnings = append(r.warnings, r.files.paths[p.file]+": "+warning)
	}
	if err != nil {
		return a.part.stats.refineError(err, stream.UnendedLine())
	}
	return nil
}

// gatherStats returns those of every rank.
func (r *shareReader) gatherStats() [][]pieceStats {
	var own []float64
	for _, a := range r.stats {
		own = append(own, a.numbers()...)
	}
	all := make([][]pieceStats, r.group.Size())
	for rank, list := range r.group.GatherLists(own) {
		for numbers := range slices.Chunk(list, len(pieceStats{}.numbers())) {
			all[rank] = append(all[rank], pieceStatsOf(numbers))
		}
	}
	return all
}

// linesBefore counts those that earlier ranks read of the file in which this one stopped.
func (r *shareReader) linesBefore(all [][]pieceStats) (lines int) {
	if len(r.stats) == 0 {
		return 0
	}
	for _, a := range slices.Concat(all[:r.group.Rank()]...) {
		if a.file == r.stats[len(r.stats)-1].file {
			lines += a.lines
		}
	}
	return lines
}

// join settles what all ranks must agree on, and assembles this one's rows.
func (r *shareReader) join(all [][]pieceStats) (*Share, error) {
	s := r.stack
	share := new(Share)
	s.parts = make([]part, len(r.files.paths))
	idle := 0
	for rank, stats := range all {
		before := share.Rows
		for _, a := range stats {
			s.parts[a.file].extend(a.part)
			s.all.seen.merge(a.part.stats.seen)
			share.Rows += a.part.stats.rows
			share.Entries += a.part.stats.entries
			share.StatesWidth = share.StatesWidth || a.part.line > 0
		}
		if rank == r.group.Rank() {
			share.First = before
		}
		if share.Rows == before {
			idle++
		}
	}
	weighted := r.gatherLabels()
	share.Warnings = r.gatherWarnings()
	if idle > 0 && share.Rows >= len(all) {
		share.Warnings = append(share.Warnings, fmt.Sprintf("%s: %d of the %d ranks have no rows, since a compressed file goes whole to one; "+
			"unpack the data, or split it into at least %[3]d files of like size", r.files.paths[0], idle, len(all)))
	}
	if share.Rows == 0 {
		return nil, textin.InFile(strings.Join(r.files.paths[:min(1, len(r.files.paths))], ""), errNoRows())
	}
	for number, file := range s.parts {
		if err := file.check(s.options.Base.settled(s.all.seen)); err != nil {
			return nil, textin.InFile(r.files.paths[number], err)
		}
	}
	for _, c := range s.all.chunks {
		c.Crowded = len(all) > 1
	}
	data, err := s.assemble()
	if err != nil {
		return nil, err
	}
	share.Data = *data
	if weighted && share.Weights == nil {
		share.Weights = slices.Repeat([]float64{1}, len(share.Y))
	}
	return share, nil
}

// extend adds the next piece of the same file.
func (p *part) extend(next part) {
	if p.line == 0 {
		p.shape = next.shape
	}
	if p.stats.rows == 0 {
		p.stats.loneLabel = next.stats.loneLabel
	}
	p.stats.rows += next.stats.rows
	p.stats.seen.merge(next.stats.seen)
}

// gatherLabels takes in the other ranks' words and any comment on the index base. It
// reports whether any row has a weight.
func (r *shareReader) gatherLabels() (weighted bool) {
	s := r.stack
	weights := ranks.Flag(slices.ContainsFunc(s.all.chunks, func(c *chunk) bool { return c.weights != nil }))
	zeroBased := ranks.Flag(s.options.Base == ZeroBased)
	r.group.SumEach(&weights, &zeroBased)
	if zeroBased > 0 {
		s.options.Base = ZeroBased
	}
	if r.words {
		own := strings.Join(slices.Collect(maps.Keys(s.all.words)), " ")
		s.all.words = map[string]bool{}
		for _, word := range strings.Fields(strings.Join(r.group.GatherText(own), " ")) {
			s.all.words[word] = true
		}
	}
	return weights > 0
}

func (r *shareReader) gatherWarnings() (warnings []string) {
	const separator = "\x00"
	for _, text := range r.group.GatherText(strings.Join(r.warnings, separator)) {
		if text != "" {
			warnings = append(warnings, strings.Split(text, separator)...)
		}
	}
	for number, file := range r.stack.parts {
		ofFile := file.stats.warnings()
		if file.stats.rows == 0 {
			ofFile = []string{"it has no rows, and is skipped"}
		}
		for _, warning := range ofFile {
			warnings = append(warnings, r.files.paths[number]+": "+warning)
		}
	}
	return warnings
}
