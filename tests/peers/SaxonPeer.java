// Saxon-HE on the JVM as a peer. compare.py states the protocol.
// Usage: java -cp Saxon-HE.jar SaxonPeer.java FILE < queries

import java.io.File;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Scanner;
import net.sf.saxon.s9api.*;

public class SaxonPeer {
    public static void main(String[] arguments) throws Exception {
        Processor processor = new Processor(false);
        long start = System.nanoTime();
        XdmNode document = processor.newDocumentBuilder().build(new File(arguments[0]));
        System.out.println((System.nanoTime() - start) / 1e6);
        for (Scanner input = new Scanner(System.in, "UTF-8"); input.hasNextLine(); ) {
            XPathSelector query = processor.newXPathCompiler().compile("count(" + input.nextLine() + ")").load();
            query.setContextItem(document);
            ArrayList<Double> times = new ArrayList<>();
            String count = "";
            // Many runs, of which the later half counts, let the compiler warm up.
            for (double spent = 0; times.size() < 400 && spent < 600; spent += times.get(times.size() - 1)) {
                start = System.nanoTime();
                count = query.evaluateSingle().getStringValue();
                times.add((System.nanoTime() - start) / 1e6);
            }
            var warm = times.subList(times.size() / 2, times.size());
            Collections.sort(warm);
            System.out.println(count + " " + warm.get((warm.size() - 1) / 2));
        }
    }
}
