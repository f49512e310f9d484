// Saxon-HE on the JVM as a peer. peers.py states the protocol.
// Usage: java -cp Saxon-HE.jar SaxonPeer.java FILE BUDGET NAME VALUE < queries

import java.io.File;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Scanner;
import net.sf.saxon.s9api.*;

public class SaxonPeer {
    // Saxon answers `count(//name)` by the length of a list that it keeps, so the nodes are pulled one by one.
    static String countNodes(XPathExecutable compiled, XPathSelector query) throws Exception {
        var nodes = compiled.getUnderlyingExpression().iterate(query.getUnderlyingXPathContext());
        long count = 0;
        while (nodes.next() != null) count++;
        return Long.toString(count);
    }

    public static void main(String[] arguments) throws Exception {
        Processor processor = new Processor(false);
        long start = System.nanoTime();
        XdmNode document = processor.newDocumentBuilder().build(new File(arguments[0]));
        System.out.println((System.nanoTime() - start) / 1e6);
        double budget = Double.parseDouble(arguments[1]);
        QName variable = new QName(arguments[2]);
        for (Scanner input = new Scanner(System.in, "UTF-8"); input.hasNextLine(); ) {
            String[] line = input.nextLine().split(" ", 2);
            XPathCompiler compiler = processor.newXPathCompiler();
            compiler.declareVariable(variable, ItemType.STRING, OccurrenceIndicator.ONE);
            XPathExecutable compiled = compiler.compile(line[1]);
            XPathSelector query = compiled.load();
            query.setVariable(variable, new XdmAtomicValue(arguments[3]));
            query.setContextItem(document);
            ArrayList<Double> times = new ArrayList<>();
            String answer = "";
            // Many runs, of which the later half counts, let the compiler warm up.
            for (double spent = 0; times.size() < 400 && spent < budget; spent += times.get(times.size() - 1)) {
                start = System.nanoTime();
                answer = line[0].equals("nodes") ? countNodes(compiled, query) : query.evaluateSingle().getStringValue();
                times.add((System.nanoTime() - start) / 1e6);
            }
            var warm = times.subList(times.size() / 2, times.size());
            Collections.sort(warm);
            System.out.println(warm.get((warm.size() - 1) / 2) + " " + answer);
        }
    }
}
