package textin

import (
	"bytes"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/sparsefit/sparsefit/internal/parallel"
)

const (
	// defaultChunkSize keeps a chunk in a core's own cache while it is parsed.
	defaultChunkSize = 256 << 10
	// slack is the readable room after a chunk, for the parsers' 8-byte loads.
	slack = 16
)

// Parser parses whole lines; text always ends with a line end. It returns what
// it found up to the first fault, the lines it passed, and the fault, which
// Chunks places on the line after those. Results must not refer to text.
type Parser[R any] func(text []byte) (result R, lines int, fault *ParseError)

// Chunks parses the rest of the stream on several workers, each with a parser
// of its own. commit receives the results one at a time in file order, with
// the number of each one's first line. The error is the earliest in the file,
// whatever the number of workers and the size of a chunk.
func Chunks[R any](s *Stream, workers int, newParser func() Parser[R], commit func(result R, firstLine int) error) error {
	source := splitter{stream: s}
	order := sequencer[R]{stream: s, commit: commit, line: s.line + 1, waiting: map[int]parsed[R]{}}
	parallel.Run(parallel.Cores(workers), func(int) {
		var (
			buffer []byte
			parse  = newParser()
		)
		for going := true; going; {
			var (
				chunk  parsed[R]
				number int
			)
			if buffer, number, chunk.readErr = source.next(buffer); number < 0 {
				return
			}
			chunk.result, chunk.lines, chunk.fault = parse(buffer)
			if chunk.fault != nil && number == source.unendedChunk() {
				chunk.unended = lastLineAfter(buffer, chunk.lines)
			}
			going = order.deliver(number, chunk)
		}
	})
	s.line = order.line - 1
	return order.err
}

// Scan is Chunks with visit called on the calling goroutine, while later chunks
// are read. If visit fails or panics, reading stops without waiting on the source.
func Scan[R any](s *Stream, workers int, newParser func() Parser[R], visit func(result R) error) error {
	results := make(chan R)
	reading := startTask(func() error {
		return Chunks(s, workers, newParser, func(result R, _ int) error {
			select {
			case results <- result:
				return nil
			case <-s.source.stopped:
				return errStopped
			}
		})
	})
	defer func() {
		s.source.stop()
		<-reading.done
	}()
	for {
		select {
		case result := <-results:
			if err := visit(result); err != nil {
				return err
			}
		case <-reading.done:
			return reading.wait()
		}
	}
}

// Lines returns how many have been read, up to any that was refused.
func (s *Stream) Lines() int { return s.line }

// UnendedLine returns the line that Chunks refused, if that is the last of the
// text and has no line end. Otherwise it returns nil.
func (s *Stream) UnendedLine() []byte { return s.unended }

// lastLineAfter returns the line that follows so many others, if it is the last.
func lastLineAfter(text []byte, lines int) (line []byte) {
	next := 0
	for ; lines >= 0 && next < len(text); lines-- {
		line, next = CutLine(text, next)
	}
	if next < len(text) {
		return nil
	}
	return line
}

// AsChunk returns a line in the form that a Parser takes.
func AsChunk(line string) []byte {
	chunk := make([]byte, 0, len(line)+1+slack)
	return append(append(chunk, line...), '\n')
}

// splitter cuts a stream into chunks of whole lines.
type splitter struct {
	sync.Mutex
	stream  *Stream
	partial []byte // the start of a line that the last chunk did not finish
	chunks  int
	done    bool
	unended atomic.Bool // the text's last line had no end
}

// unendedChunk returns the number of the chunk whose last line had no end, or −1.
func (p *splitter) unendedChunk() int {
	if !p.unended.Load() {
		return -1
	}
	return p.chunks - 1 // final, once unended is set
}

// next fills buffer with the next chunk and returns its number, or −1 at the
// end. After a read error the chunk holds the whole lines that came before it.
func (p *splitter) next(buffer []byte) ([]byte, int, error) {
	p.Lock()
	defer p.Unlock()
	if p.done {
		return buffer, -1, nil
	}
	p.chunks++
	size := p.stream.ChunkSize
	if size <= 0 {
		size = defaultChunkSize
	}
	buffer = append(buffer[:0], p.partial...)
	for {
		searched := max(len(buffer)-1, 0)
		var err error
		buffer, err = p.fill(buffer, size)
		if errors.Is(err, io.EOF) {
			p.done = true
			if n := len(buffer); n > 0 && buffer[n-1] != '\n' {
				p.unended.Store(buffer[n-1] != '\r')
				buffer = append(buffer, '\n')
			}
			return buffer, p.chunks - 1, nil
		}
		end := lastLineEnd(buffer, searched)
		if err == nil && end == 0 && int64(len(buffer)) > p.stream.longestLine() {
			err = OverMemory("one very long line", p.stream.maxMemory)
		}
		if err != nil || end > 0 {
			p.done = err != nil
			p.partial = append(p.partial[:0], buffer[end:]...)
			return buffer[:end], p.chunks - 1, err
		}
	}
}

// fill appends size bytes, unless the stream ends or fails first.
func (p *splitter) fill(buffer []byte, size int) ([]byte, error) {
	want := len(buffer) + size
	if want+slack+1 > cap(buffer) {
		buffer = append(make([]byte, 0, want+len(buffer)+size/8+slack+1), buffer...)
	}
	for len(buffer) < want {
		n, err := p.stream.Read(buffer[len(buffer):want])
		if buffer = buffer[:len(buffer)+n]; err != nil {
			return buffer, err
		}
	}
	return buffer, nil
}

// lastLineEnd returns the position after the last line end in text[from:], or
// 0. A final CR does not count, because an LF may follow it.
func lastLineEnd(text []byte, from int) int {
	if bytes.IndexByte(text[from:], '\n') >= 0 {
		return bytes.LastIndexByte(text, '\n') + 1
	}
	if body := text[:max(len(text)-1, from)]; bytes.IndexByte(body[from:], '\r') >= 0 {
		return bytes.LastIndexByte(body, '\r') + 1
	}
	return 0
}

type parsed[R any] struct {
	result  R
	lines   int
	fault   *ParseError
	unended []byte
	readErr error
}

// sequencer commits chunks in order. A worker that is early leaves its chunk
// for the late one to commit, and goes on.
type sequencer[R any] struct {
	sync.Mutex
	stream     *Stream
	commit     func(R, int) error
	waiting    map[int]parsed[R]
	next, line int
	err        error
}

// deliver reports whether parsing should go on.
func (q *sequencer[R]) deliver(number int, chunk parsed[R]) bool {
	q.Lock()
	defer q.Unlock()
	q.waiting[number] = chunk
	for q.err == nil {
		due, ok := q.waiting[q.next]
		if !ok {
			return chunk.fault == nil
		}
		delete(q.waiting, q.next)
		q.next++
		q.err = q.commit(due.result, q.line)
		q.line += due.lines
		if q.err == nil && due.fault != nil {
			q.err = due.fault.OnLine(q.line)
			q.stream.unended = due.unended
		} else if q.err == nil {
			q.err = due.readErr
		}
	}
	q.stream.source.stop() // another worker may be waiting on a pipe
	return false
}
