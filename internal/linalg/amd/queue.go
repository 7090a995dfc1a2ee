package amd

import "slices"

const none = -1

// queue holds variables in one doubly linked list for each degree.
type queue struct {
	head  []int32
	links []link
	least int32 // no list below this one has a member
}

type link struct{ next, previous int32 }

func newQueue(n int) queue {
	return queue{head: slices.Repeat([]int32{none}, n+1), links: make([]link, n)}
}

func (q *queue) push(i, degree int32) {
	first := q.head[degree]
	q.links[i] = link{next: first, previous: none}
	if first != none {
		q.links[first].previous = i
	}
	q.head[degree] = i
	q.least = min(q.least, degree)
}

func (q *queue) remove(i, degree int32) {
	l := q.links[i]
	if l.next != none {
		q.links[l.next].previous = l.previous
	}
	if l.previous != none {
		q.links[l.previous].next = l.next
	} else {
		q.head[degree] = l.next
	}
}

// popLeast removes the latest variable of least degree. There must be one.
func (q *queue) popLeast() int32 {
	for q.head[q.least] == none {
		q.least++
	}
	i := q.head[q.least]
	q.remove(i, q.least)
	return i
}
