/* A second file, whose private names are those of tour.c. */

static int counter;
static int history[40];
int shared = 7;
short shared_table[] = {3, -1, 4, -1, 5};

static int step(int by) {
    counter += by;
    return history[counter & 31] = counter;
}

int count_elsewhere(void) { return step(100) + history[0] + shared++; }
