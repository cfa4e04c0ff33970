/* Brakes the robot when the node falls silent while it holds a command.
 *
 * Usage: guardian NAME NAMESPACE TOPIC TYPE CLOCK_TOPIC LOCK, with a packet socket to the node as the
 * standard input, and a pipe to it as the output. ros/guardian.py is the other end, and explains the packets.
 */
#define _GNU_SOURCE
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "plan.h"
#include "voice.h"

#define PATIENCE 1.75  /* periods of silence, after which it speaks */
#define REPEATS 3      /* of the command at rest */
#define LONGEST_WAIT 0.1 /* between two looks at the listeners, in s */
#define MOST_KEPT 2048 /* commands that a returning node is told of */

static struct {
    double time, steady, period, is_stamped; /* on the node's clock and the steady one, in s */
    cbf_plan plan;
    uint8_t message[4096];
} left;
static size_t message_size;

static struct {
    double question, lease;
    struct {
        double time;
        cbf_command command;
    } sent[MOST_KEPT];
} answer;
static size_t kept;

static double turn[4], due = INFINITY; /* the next look at the clock, in steady time */
static int is_simulated, is_orphan, spoken, repeats, gives_grace;

static double steady(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

/* Holds the name `lock` for as long as it lives, so that a restarted node waits for the braking to end. */
static void become_orphan(const char *lock)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int length = snprintf(address.sun_path + 1, sizeof address.sun_path - 1, "%.100s", lock);
    int holder = socket(AF_UNIX, SOCK_STREAM, 0);
    if (!bind(holder, (struct sockaddr *)&address, offsetof(struct sockaddr_un, sun_path) + 1 + length)) listen(holder, 8);
    is_orphan = 1, gives_grace = 0;
    if (due < INFINITY) due = left.steady + left.period;
}

static void hear(const char *lock)
{
    static uint8_t packet[sizeof left];
    ssize_t size = recv(0, packet, sizeof packet, 0), head = sizeof left - sizeof left.message;
    if (size <= 0) {
        become_orphan(lock);
    } else if (size == sizeof answer.question) {
        double now = steady();
        if (due < INFINITY) due = fmax(due, fmax(left.steady + PATIENCE * left.period, now + (2 - PATIENCE) * left.period));
        memcpy(&answer.question, packet, size);
        answer.lease = due;
        if (send(0, &answer, 2 * sizeof(double) + kept * sizeof *answer.sent, MSG_DONTWAIT) > 0) kept = 0;
    } else if (size < head + (ssize_t)sizeof(cbf_command)) {
        due = INFINITY, spoken = 0;
    } else if (!kept) { /* else the node made this plan unaware of them, and will ask next */
        memcpy(&left, packet, size);
        message_size = size - head, due = left.steady + PATIENCE * left.period;
        spoken = repeats = gives_grace = 0;
        turn[0] = turn[1] = turn[2] = 0, turn[3] = 1;
    }
}

static void speak(int64_t stamp, double held)
{
    cbf_command out, plain;
    repeats += !cbf_brake(&left.plan, turn, held, left.period, &out, &plain);
    uint32_t parts[2] = {stamp / 1000000000, stamp % 1000000000};
    if (left.is_stamped) memcpy(left.message + 4, parts, sizeof parts);
    memcpy(left.message + message_size - sizeof out, &out, sizeof out);
    cbf_publish(left.message, message_size);
    left.time = is_simulated ? stamp / 1e9 : left.time + held, spoken++;
    kept -= kept == MOST_KEPT;
    answer.sent[kept].time = left.time, answer.sent[kept++].command = plain;
}

/* A simulated clock must have run on as well. If it has only just done so, the node gets its turn. */
static void look(void)
{
    double now = steady(), held = now - left.steady, period = left.period;
    int64_t stamp = cbf_now();
    if (is_simulated) {
        held = stamp / 1e9 - left.time;
        if (stamp && held < -PATIENCE * period) held = PATIENCE * period; /* it has jumped back */
        int is_early = !stamp || held < (spoken || is_orphan ? 0.9 : 1.5) * period;
        if (is_early || gives_grace) {
            due = now + (is_early ? period / 8 : period);
            gives_grace = is_early && !spoken && !is_orphan;
            return;
        }
    }
    speak(stamp, held);
    left.steady = now;
    due = repeats >= REPEATS ? INFINITY : now + (is_simulated ? period / 8 : period);
    if (due == INFINITY)
        fprintf(stderr, "[WARN] [guardian]: the filter %s, so the robot was braked to rest with %d commands\n",
                is_orphan ? "has died" : "is frozen", spoken);
}

/* Tells the node how many listeners it has found, when that has changed. */
static void report(void)
{
    static size_t reported;
    size_t listeners = cbf_listeners();
    if (listeners != reported && write(1, &listeners, sizeof listeners) > 0) reported = listeners;
}

int main(int count, char **arguments)
{
    if (count != 7) return fputs("The filter's node starts this program by itself.\n", stderr), 2;
    const int ignored[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE}; /* it ends when the node does */
    for (size_t i = 0; i < sizeof ignored / sizeof *ignored; i++) signal(ignored[i], SIG_IGN);
    cbf_open(arguments[1], arguments[2], arguments[3], arguments[4], arguments[5]);
    is_simulated = *arguments[5] != 0;
    send(0, &answer, 2 * sizeof(double), 0); /* it is ready */
    while (!is_orphan || (due < INFINITY && cbf_is_needed())) {
        report();
        double wait = fmin(fmax(due - steady(), 0), LONGEST_WAIT);
        struct pollfd node = {is_orphan ? -1 : 0, POLLIN, 0};
        int news = ppoll(&node, 1, &(struct timespec){(time_t)wait, (long)(1e9 * fmod(wait, 1))}, NULL);
        if (news > 0)
            hear(arguments[6]);
        else if (steady() >= due)
            look();
    }
    cbf_close();
    return 0;
}
