// BaseX as a peer, embedded, on a database of its own with indexes. peers.py states the protocol.
// Usage: java -Dorg.basex.path=HOME -cp basex.jar BaseXPeer.java FILE BUDGET NAME VALUE < queries

import java.util.ArrayList;
import java.util.Collections;
import java.util.Scanner;
import java.util.Timer;
import java.util.TimerTask;
import org.basex.core.Context;
import org.basex.core.MainOptions;
import org.basex.core.cmd.CreateDB;
import org.basex.core.jobs.JobException;
import org.basex.query.QueryProcessor;
import org.basex.query.iter.Iter;
import org.basex.util.Token;

public class BaseXPeer {
    static final long MILLISECONDS_PER_RUN = 5000;
    static final Timer WATCHDOG = new Timer(true);

    public static void main(String[] arguments) throws Exception {
        Context context = new Context();
        context.options.set(MainOptions.CHOP, false);
        context.options.set(MainOptions.TEXTINDEX, true);
        context.options.set(MainOptions.ATTRINDEX, true);
        long start = System.nanoTime();
        new CreateDB("peer", arguments[0]).execute(context);
        System.out.println((System.nanoTime() - start) / 1e6);
        for (Scanner input = new Scanner(System.in, "UTF-8"); input.hasNextLine(); ) {
            String[] line = input.nextLine().split(" ", 2);
            String text = "declare variable $" + arguments[2] + " := '" + arguments[3] + "'; " + line[1];
            try {
                System.out.println(measure(context, text, line[0].equals("nodes"), Double.parseDouble(arguments[1])));
            } catch (JobException stopped) {
                System.out.println("timeout");
            }
        }
        context.close();
    }

    static String measure(Context context, String text, boolean givesNodes, double budget) throws Exception {
        ArrayList<Double> times = new ArrayList<>();
        String answer = "";
        // Many runs, of which the later half counts, let the compiler warm up.
        for (double spent = 0; times.size() < 400 && spent < budget; spent += times.get(times.size() - 1)) {
            try (QueryProcessor query = new QueryProcessor(text, context)) {
                query.parse();
                TimerTask stop = new TimerTask() {
                    public void run() { query.stop(); }
                };
                WATCHDOG.schedule(stop, MILLISECONDS_PER_RUN);
                // BaseX reads its indexes, and may evaluate the whole query, while it optimizes. So that is timed.
                long start = System.nanoTime();
                Iter items = query.iter();
                answer = givesNodes ? Long.toString(drain(items)) : Token.string(items.next().string(null));
                times.add((System.nanoTime() - start) / 1e6);
                stop.cancel();
            }
        }
        var warm = times.subList(times.size() / 2, times.size());
        Collections.sort(warm);
        return warm.get((warm.size() - 1) / 2) + " " + answer;
    }

    // `count(path)` could be answered from the database's statistics, without a look at any node.
    static long drain(Iter items) throws Exception {
        long count = 0;
        while (items.next() != null) count++;
        return count;
    }
}
