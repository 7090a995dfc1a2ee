// Package xz reads xz archives, with their blocks on several cores. It exists
// beside github.com/ulikunitz/xz for speed (see BenchmarkRead), and because that
// allocates whatever dictionary a header names.
//
// A block is a series of LZMA2 chunks that state their sizes, so its end can be
// found without decoding it. One that fits in the memory allowed is decoded by a
// worker, into a buffer that is also its dictionary. A longer one is decoded as it
// is read, through a window that grows with the data up to the dictionary's size.
package xz

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
)

// The causes of errors in the archive itself, except that one cut short gives
// io.ErrUnexpectedEOF. The source's own errors pass through.
var (
	ErrDamaged     = errors.New("invalid xz data")
	ErrUnsupported = errors.New("not supported")
	ErrMemory      = errors.New("the xz dictionary is over the memory limit")
)

func damaged(what string) error { return fmt.Errorf("%w: %s", ErrDamaged, what) }

const (
	// aheadShare is the part of the memory limit that jobs may take.
	aheadShare = 4
	// A writer that divides its text into blocks for speed states their sizes. A
	// block that states none and is longer than this is probably the only one, and
	// holding it whole would gain nothing.
	maxUnstated = 32 << 20
)

// Reader unpacks one or more xz streams, each perhaps followed by zeros. It reads
// its source only during Read. A block's checksum is verified at its end, when
// some of its bytes may have been returned.
type Reader struct {
	container container
	maxMemory int64
	maxJobs   int
	room      int64 // the bytes that further jobs may take

	jobs    []*job
	spare   []byte        // the buffer of the last job that was read
	cores   chan struct{} // holds a token for each job that is decoding
	running sync.WaitGroup
	closing atomic.Bool

	// next is the block after the jobs, as far as it has been gathered.
	next *block
	// window decodes next on the caller's goroutine, if it is too long for a job.
	window *decoder
	// ended is what the container gave after next, and err what Read returns.
	ended, err error
	unread     []byte
}

// job is a block being decoded by a worker.
type job struct {
	cost   int64
	buffer []byte
	pieces chan []byte // closed after the last, or after err is set
	err    error
}

// NewReader returns a reader that decodes on up to that many workers, and keeps
// its dictionary and buffers within about maxMemory bytes.
func NewReader(source io.Reader, workers int, maxMemory int64) *Reader {
	workers = max(1, workers)
	return &Reader{
		container: container{source: bufio.NewReader(source)},
		maxMemory: maxMemory,
		maxJobs:   workers + 1, // one is being read
		room:      maxMemory / aheadShare,
		cores:     make(chan struct{}, workers),
	}
}

func (r *Reader) Read(p []byte) (int, error) {
	for r.err == nil && len(r.unread) == 0 && len(p) > 0 {
		if err := r.advance(); err != nil {
			r.end(err)
		}
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, r.err
}

// Close stops the workers and waits for them. It does not close the source.
func (r *Reader) Close() { r.end(io.ErrClosedPipe) }

// Trailer returns what follows the last stream, if Read has ended there: so many
// zeros, and then the rest. Otherwise rest is nil.
func (r *Reader) Trailer() (zeros int64, rest io.Reader) {
	return r.container.zeros, r.container.rest
}

func (r *Reader) end(err error) {
	r.closing.Store(true)
	r.running.Wait()
	var kept container
	if errors.Is(err, r.ended) { // the container looks ahead, past a block that may then fail
		kept = r.container
	}
	*r = Reader{err: err, container: kept}
}

// advance does one step of work, which may leave bytes in r.unread.
func (r *Reader) advance() error {
	if r.window != nil {
		return r.slide()
	}
	r.lookAhead()
	switch {
	case len(r.jobs) > 0:
		return r.takePiece()
	case r.next != nil:
		r.spare = nil
		r.window = newDecoder(r.next.header, nil)
		return nil
	}
	return r.ended
}

// lookAhead gathers blocks and starts their jobs, as far as there is room.
func (r *Reader) lookAhead() {
	for r.ended == nil && len(r.jobs) < r.maxJobs {
		switch {
		case r.next == nil:
			r.next, r.ended = r.container.startBlock()
		case r.next.cost() > r.room, r.next.statedUnpacked == unstated && r.next.unpacked > maxUnstated:
			return
		case r.next.whole:
			r.launch(r.next)
			r.next = nil
		default:
			r.ended = r.container.extend(r.next)
		}
	}
}

func (r *Reader) launch(b *block) {
	j := &job{cost: b.cost(), pieces: make(chan []byte, len(b.chunks))}
	// Fresh memory is slow to touch. A buffer of the same size adds nothing to the cost.
	if len(r.spare) == int(b.unpacked)+slack {
		j.buffer = r.spare
	}
	r.spare = nil
	r.room -= j.cost
	r.jobs = append(r.jobs, j)
	r.running.Go(func() {
		defer close(j.pieces)
		r.cores <- struct{}{}
		defer func() { <-r.cores }()
		j.err = j.run(b, &r.closing)
	})
}

func (j *job) run(b *block, closing *atomic.Bool) error {
	if j.buffer == nil {
		j.buffer = make([]byte, int(b.unpacked)+slack)
	}
	d := newDecoder(b.header, j.buffer)
	for _, c := range b.chunks {
		if closing.Load() {
			return io.ErrClosedPipe
		}
		piece, err := d.decode(c)
		if err != nil {
			return err
		}
		j.pieces <- piece
	}
	return d.verify(b.check)
}

// takePiece waits for more of the first job.
func (r *Reader) takePiece() error {
	j := r.jobs[0]
	piece, more := <-j.pieces
	if more {
		r.unread = piece
		return nil
	}
	r.jobs[0] = nil
	r.jobs = r.jobs[1:]
	r.room += j.cost
	r.spare = j.buffer
	return j.err
}

// slide decodes one more chunk of a block that has no job.
func (r *Reader) slide() error {
	b := r.next
	switch {
	case len(b.chunks) > 0:
		c := b.pop()
		if err := r.window.makeRoom(c.size, r.maxMemory); err != nil {
			return err
		}
		piece, err := r.window.decode(c)
		r.unread = piece
		return err
	case r.ended != nil:
		return r.ended
	case !b.whole:
		r.ended = r.container.extend(b)
		return nil
	}
	err := r.window.verify(b.check)
	r.window = nil
	r.next = nil
	return err
}
