package libsvm

import (
	"context"
	"io"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// Stack reads several files as the rows of one, with one index base for all.
type Stack struct {
	options   Options
	all       table
	parts     []part
	notes     []string // of the streams, such as bytes after an archive
	bytes     int64
	maxMemory int64
	closed    bool // a read has failed, or Data has taken the rows
}

// part is what is left to check of a file once the index base is known.
type part struct {
	shape
	stats fileStats
}

var errClosed = notice.BadOption.Errorf("libsvm: the stack has failed or has given its data; make a new one")

// NewStack returns a stack with no rows.
func (o Options) NewStack() *Stack { return &Stack{options: o} }

// Read adds the rows of r, unless ctx ends first. After an error the stack is of no use.
func (s *Stack) Read(ctx context.Context, r io.Reader) error {
	_, err := textin.Within(ctx, r, s.options.MaxMemory, s.options.Workers, func(stream io.Reader) (struct{}, error) {
		return struct{}{}, s.read(stream)
	})
	return err
}

func (s *Stack) read(r io.Reader) error {
	if s.closed {
		return errClosed
	}
	s.closed = true
	stream, err := textin.OpenOn(r, s.options.MaxMemory, s.options.Workers)
	if err != nil {
		return err
	}
	defer stream.Close()
	s.options.Base = s.options.baseFor(stream)
	var file part
	if file.shape, err = s.options.readShape(stream); err != nil {
		return err
	}
	words := len(s.all.words) > 0 || s.all.rows == 0 && s.options.startsWithWord(stream)
	err = s.parse(stream, words, &file.stats)
	s.notes = append(s.notes, stream.Warnings...)
	if err := file.stats.conclude(stream, err); err != nil {
		return err
	}
	if err := file.check(s.options.Base.settled(s.all.seen)); err != nil {
		return err
	}
	stream.StatesWidth = file.line > 0
	s.parts = append(s.parts, file)
	s.closed = false
	return nil
}

// parse adds the rest of a stream's rows, and counts them for their file.
func (s *Stack) parse(stream *textin.Stream, words bool, file *fileStats) error {
	s.maxMemory = stream.MaxMemory()
	return textin.Chunks(stream, s.options.Workers, s.options.newParser(true, words), func(c *chunk, _ int) error {
		file.count(c)
		return s.add(c)
	})
}

func (p part) check(base IndexBase) error {
	return p.shape.check(p.stats.rows, p.stats.seen.pastLargestIndex-base.First())
}

func (s *Stack) add(c *chunk) error {
	// An entry is held twice while rows turn into columns; so is a label.
	const bytesPerEntry, bytesPerRow, bytesPerWeight, bytesPerWord = 24, 32, 24, 64
	s.bytes += bytesPerEntry*int64(len(c.Value)) + bytesPerRow*int64(len(c.labels)) + bytesPerWeight*int64(len(c.weights))
	for _, word := range c.words {
		s.bytes += bytesPerWord + int64(len(word))
	}
	if s.bytes > s.maxMemory {
		return textin.OverMemory("the data", s.maxMemory)
	}
	s.all.add(c)
	switch {
	case s.all.rows > storage.MaxDim:
		return textin.Errorf(ErrLimit, "more than %d rows; split the file", storage.MaxDim)
	case len(s.all.words) > mostWords:
		return textin.Errorf(ErrLimit, "the labels are more than %d different words; check that each row starts with its class", mostWords)
	}
	return nil
}

// Data returns the rows of all the files, in the order read. It can be called once.
func (s *Stack) Data() (*Data, error) {
	if s.closed {
		return nil, errClosed
	}
	s.closed = true
	if s.all.rows == 0 {
		return nil, errNoRows()
	}
	data, err := s.assemble()
	if err != nil {
		return nil, err
	}
	data.Notes = append(data.Notes, s.notes...)
	return data, nil
}

func (s *Stack) assemble() (*Data, error) {
	base := s.options.Base.settled(s.all.seen)
	columns := s.all.width(base)
	for _, p := range s.parts {
		if err := p.check(base); err != nil {
			return nil, err
		}
		columns = max(columns, p.columns)
	}
	columns, err := s.options.widthFor(columns)
	if err != nil {
		return nil, err
	}
	if s.bytes+storage.OverheadBytes(columns, s.all.entries) > s.maxMemory {
		return nil, textin.OverMemory("the data's columns", s.maxMemory)
	}
	return s.all.assemble(base, columns, parallel.Cores(s.options.Workers)), nil
}

// widthFor returns the width of data that needs so many columns.
func (o Options) widthFor(needed int) (int, error) {
	switch limit := textin.MaxColumns(o.MaxColumns); {
	case o.Columns <= 0:
		return needed, nil
	case o.Columns > limit:
		return 0, textin.Errorf(ErrLimit, "%v is over the limit of %d columns; raise the limit (%v)", columnsOption, limit, textin.MaxColumnsOption)
	case needed > o.Columns:
		return 0, textin.Errorf(ErrValue, "the data has %d columns, but %v is %d; raise it, or leave it out", needed, columnsOption, o.Columns)
	}
	return o.Columns, nil
}
