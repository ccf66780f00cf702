// A print spooler with a real bug: it crashes on the afternoon's first job.
// docs/getting-started.md finds out why.
#include <stdio.h>

struct job {
  const char *document;
  int pages;
  struct job *next;
};

struct queue {
  struct job *head;
  struct job *tail;
  int length;
};

static void enqueue(struct queue *queue, struct job *job) {
  job->next = NULL;
  if (queue->tail)
    queue->tail->next = job;
  else
    queue->head = job;
  queue->tail = job;
  queue->length++;
}

static struct job *dequeue(struct queue *queue) {
  struct job *job = queue->head;
  queue->head = job->next;
  queue->length--;
  return job;
}

static int print_all(struct queue *queue) {
  int pages = 0;
  while (queue->length > 0) {
    struct job *job = dequeue(queue);
    printf("printing %s\n", job->document);
    pages += job->pages;
  }
  return pages;
}

int main(void) {
  struct job morning[] = {{"agenda.pdf", 2}, {"budget.ods", 14}, {"poster.png", 1}};
  struct job afternoon = {"minutes.txt", 3};
  struct queue queue = {0};

  for (int i = 0; i < 3; i++)
    enqueue(&queue, &morning[i]);
  int pages = print_all(&queue);

  enqueue(&queue, &afternoon);
  pages += print_all(&queue);

  printf("%d pages\n", pages);
  return 0;
}
